"""HMH and MOHM (Behnamian and Fatemi Ghomi, 2011), and their rival RNDSA."""
