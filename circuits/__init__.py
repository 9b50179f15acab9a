"""Neuron models: equations, parameters and wiring."""

from .bnn import read_bnn, write_bnn
from .ctrnn import Ctrnn, read_ctrnn
from .edge_list import read_edge_list
from .errors import InputError
from .varnn import Varnn
from .wiring import Circuit, CircuitBuilder, Neuron, Synapse
from .worm import tap_withdrawal

__all__ = [
    "Circuit",
    "CircuitBuilder",
    "Ctrnn",
    "InputError",
    "Neuron",
    "Synapse",
    "Varnn",
    "read_bnn",
    "read_ctrnn",
    "read_edge_list",
    "tap_withdrawal",
    "write_bnn",
]
