"""Finds and packs the files that a user's method depends on."""
