"""Text and files for people to read."""
