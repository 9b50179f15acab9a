"""Soft animats that swim (Wilson et al. 2017): bodies, physics, drawing and the task."""
