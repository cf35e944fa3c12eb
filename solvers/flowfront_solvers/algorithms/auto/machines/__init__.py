"""Searches of each machine's own sequence."""
