"""Compiled code that all solvers share: pricing, moves, and what those stand on."""
