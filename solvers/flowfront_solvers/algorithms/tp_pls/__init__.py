"""TP+PLS (Dubois-Lacoste et al., 2011), its phases, and its rivals MOSA and MOGLS."""
