"""Proposes configurations and races them."""
