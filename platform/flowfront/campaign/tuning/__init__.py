"""Joins the tuner to studies, solvers, the runner and the store."""
