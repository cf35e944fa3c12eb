"""VNS-PA (Mousavi et al., 2018), and its rival, simulated annealing."""
