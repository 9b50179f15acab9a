"""Learning within one lifetime, from parameters that fluctuate (Yoder et al. 2022)."""
