"""A no-wait shop as a travelling-salesman problem."""
