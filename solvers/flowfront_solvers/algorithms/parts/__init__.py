"""What the solvers of several papers share."""
