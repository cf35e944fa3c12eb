"""Reading what users write, and naming the place of a fault in it."""
