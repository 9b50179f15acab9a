"""Models of trial-by-trial timing: as agents, and fitted to data."""
