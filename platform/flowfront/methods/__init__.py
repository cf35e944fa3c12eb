"""What is run: built-in solvers, and users' solvers, functions and programs."""
