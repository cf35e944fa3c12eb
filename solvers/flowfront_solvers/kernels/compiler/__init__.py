"""What kernels are written with: lanes, structs, and their compiling and caching."""
