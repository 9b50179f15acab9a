"""Izhikevich networks that learn from travelling dopamine (Wilson et al. 2017)."""

from .anatomy import Anatomy, random_anatomy
from .dopamine import METHODS, Dopamine
from .network import SpikingNetwork

__all__ = ["METHODS", "Anatomy", "Dopamine", "SpikingNetwork", "random_anatomy"]
