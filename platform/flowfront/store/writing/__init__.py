"""Adds runs and plans, and merges small files."""
