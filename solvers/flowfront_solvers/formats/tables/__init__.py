"""Order books: tables of jobs, as people keep them."""
