"""The HTML report on a stored study."""
