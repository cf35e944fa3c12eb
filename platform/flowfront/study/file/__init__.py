"""A study file: its YAML, its keys, its limits and its JSON Schema."""
