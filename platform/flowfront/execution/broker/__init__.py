"""The process that talks to Ray, and deals the runs out to workers."""
