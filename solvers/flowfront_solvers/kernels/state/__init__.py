"""What a search changes as it runs: its archive, its clock and its random numbers."""
