"""Finds the runs that count, the studies that they belong to, and their scores."""
