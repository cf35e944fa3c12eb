"""What may be tried, and how it is read from a study or from irace's files."""
