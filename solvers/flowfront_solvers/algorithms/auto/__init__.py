"""Our own solver, and the searches that it composes."""
