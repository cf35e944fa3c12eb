"""What a forward beam charges for each job, by the kind of objective."""
