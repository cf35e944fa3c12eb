"""Runs on Ray actors: a folder for each process, and their messages beside them."""
