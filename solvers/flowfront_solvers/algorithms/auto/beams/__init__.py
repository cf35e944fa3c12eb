"""Beam searches."""
