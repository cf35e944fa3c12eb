"""Proven fronts of small shops, by enumeration and by CP-SAT."""
