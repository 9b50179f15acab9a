"""Comparing agents over tasks and seeds, on an equal budget."""
