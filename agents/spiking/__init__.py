"""The `stdp` agent: spiking networks that learn from dopamine."""
