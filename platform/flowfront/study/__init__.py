"""Reads and checks a study file. It runs nothing."""
