"""BOGA, a bi-objective genetic algorithm."""
