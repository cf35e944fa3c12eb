"""The report's sections, each a list of notes, charts and tables."""
