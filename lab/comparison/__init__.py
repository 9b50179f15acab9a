"""Comparing agents over tasks and seeds, on an equal budget."""

from .running import Comparison, compare

__all__ = ["Comparison", "compare"]
