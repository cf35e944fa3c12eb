"""Every plot, as a function from data to a matplotlib figure."""
