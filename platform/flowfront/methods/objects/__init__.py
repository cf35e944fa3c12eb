"""Functions and objects from Python, which travel by value and are known by their content."""
