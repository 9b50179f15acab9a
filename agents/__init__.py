"""What learns and acts: searches, plasticity rules, rollouts and baselines."""

from .loading import load
from .policy import Policy

__all__ = ["Policy", "load"]
