"""Packs a study for its readers, and checks that its results come out again."""
