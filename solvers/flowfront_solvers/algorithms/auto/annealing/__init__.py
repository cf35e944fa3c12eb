"""Simulated annealing of job orders."""
