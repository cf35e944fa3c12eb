"""A study's `tune` block, checked and ready to start."""
