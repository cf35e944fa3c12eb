"""Iterated greedy for the makespan."""
