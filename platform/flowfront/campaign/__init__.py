"""Sweeps and tunings: their plans, forecasts and progress."""
