"""Finding a solver and running it, on one core or many."""
