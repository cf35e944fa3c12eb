"""The kernels that turn job orders into objective values, for each kind of shop."""
