"""Why the winner won: ablation, importance, and the trials for optuna-dashboard."""
