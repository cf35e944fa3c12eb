"""Evaluators that work out every time of each candidate, for users' objectives and for many."""
