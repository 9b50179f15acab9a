"""Fitting the timing models to a lab's own trials."""
