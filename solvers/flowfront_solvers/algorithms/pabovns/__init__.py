"""PABOVNS (Tian et al., 2016), and its rivals MOPGA and NSGA-II."""
