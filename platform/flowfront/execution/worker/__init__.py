"""The processes that do the runs, one on each core."""
