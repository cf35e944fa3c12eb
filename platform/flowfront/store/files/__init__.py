"""The format: which files a store has, what is in them, and where they live."""
