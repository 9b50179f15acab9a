"""Izhikevich networks that learn from travelling dopamine (Wilson et al. 2017)."""

from .anatomy import Anatomy as Anatomy
from .anatomy import random_anatomy as random_anatomy
from .dopamine import METHODS as METHODS
from .dopamine import Dopamine as Dopamine
from .network import SpikingNetwork as SpikingNetwork
