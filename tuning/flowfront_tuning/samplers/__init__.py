"""What proposes configurations: Optuna's samplers, and ours as one more."""
