"""A folder for each paper, with its solver, its own parts and its rivals; and our own."""
