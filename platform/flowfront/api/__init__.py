"""What Python programs call for one instance, and the figures."""
