"""An irace scenario as a study."""
