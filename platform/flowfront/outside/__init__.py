"""Users' programs and Python solvers: packing them, running them, reading their output."""
