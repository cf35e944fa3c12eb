"""Fronts that come from other tools, and results that go to them."""
