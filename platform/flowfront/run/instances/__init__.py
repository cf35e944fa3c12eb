"""What a run is given to solve: the interface, and a module for each kind."""
