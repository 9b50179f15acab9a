"""A controller's learnable parameters as one vector, with the bounds that searches keep to."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from .conductance import ConductanceController
from .maps import MotorMap, SensorMap
from .space import Range, SearchSpace

# The bounds are Table S2 of Lechner, Hasani and Grosu (2018). Circuits with few synapses and
# small leaks and capacitances respond strongly and quickly, so blind draws favour them.
_CIRCUIT_RANGES = {
    "weight": Range(0.0, 3.0, often_low=True),
    "slope": Range(0.05, 0.5, logarithmic=True),
    "leak_potential": Range(-90.0, 0.0, likely_share=0.7),
    "leak_conductance": Range(0.05, 5.0, logarithmic=True, likely_share=0.6),
    "membrane_capacitance": Range(0.001, 1.0, logarithmic=True, likely_share=0.6),
}
MAP_RANGES = {
    "sensor_weight": Range(-1.0, 1.0),
    "sensor_bias": Range(-0.5, 1.0),
    "motor_weight": Range(-4.0, 4.0),
    "motor_bias": Range(-1.0, 1.0),
}


@dataclass(frozen=True, eq=False)
class Scaling:
    """The units of learned maps: each observation's and action's centre and spread."""

    observation_centre: np.ndarray
    observation_spread: np.ndarray
    action_centre: np.ndarray
    action_spread: np.ndarray


class Parameters:
    """The controllers that differ from `template` only in what has an effect and may be learned.

    The maps are learned too if a `scaling` is given.
    """

    def __init__(self, template: ConductanceController, scaling: Scaling | None = None) -> None:
        self.template, self._scaling = template, scaling
        circuit = template.circuit
        integrated = set(circuit.integrated)
        cells = [i for i, name in enumerate(circuit.names) if name in integrated]
        acting = [i for i, s in enumerate(circuit.synapses) if s.target in integrated]
        chemical = [i for i in acting if circuit.synapses[i].kind != "gap"]
        self._free = dict(
            zip(_CIRCUIT_RANGES, (acting, chemical, cells, cells, cells), strict=True)
        )
        self._fixed = {
            group: np.array([getattr(part, group) for part in self._parts(group)], float)
            for group in self._free
        }
        starts = {group: self._fixed[group][free] for group, free in self._free.items()}
        if scaling is not None:
            starts |= _map_starts(template.sensors, template.motors)
        self.space = SearchSpace(_CIRCUIT_RANGES | MAP_RANGES, starts)

    def tables(self, vectors: np.ndarray) -> dict[str, np.ndarray]:
        """Every parameter by group, fixed ones too, with a row for each of `vectors`."""
        count, tables = len(vectors), {}
        for group, free in self._free.items():
            tables[group] = np.tile(self._fixed[group], (count, 1))
            tables[group][:, free] = vectors[:, self.space.groups[group]]
        sensors, motors = self.template.sensors, self.template.motors
        maps = (sensors.weights, sensors.bias, motors.weights, motors.bias)
        for group, fixed in zip(MAP_RANGES, maps, strict=True):
            if self._scaling is None:
                tables[group] = np.broadcast_to(fixed, (count, *fixed.shape))
            else:
                tables[group] = vectors[:, self.space.groups[group]].reshape(count, *fixed.shape)
        if self._scaling is not None:
            tables |= in_task_units(tables, self._scaling)
        return tables

    def controller(self, vector: np.ndarray) -> ConductanceController:
        values = {group: table[0] for group, table in self.tables(vector[None]).items()}
        circuit = self.template.circuit
        neurons = tuple(
            dataclasses.replace(
                neuron,
                membrane_capacitance=float(values["membrane_capacitance"][i]),
                leak_conductance=float(values["leak_conductance"][i]),
                leak_potential=float(values["leak_potential"][i]),
            )
            for i, neuron in enumerate(circuit.neurons)
        )
        synapses = tuple(
            dataclasses.replace(
                s, weight=float(values["weight"][i]), slope=float(values["slope"][i])
            )
            for i, s in enumerate(circuit.synapses)
        )
        return ConductanceController(
            circuit.replace(neurons=neurons, synapses=synapses),
            self.template.sensors.replace(
                weights=values["sensor_weight"], bias=values["sensor_bias"]
            ),
            self.template.motors.replace(weights=values["motor_weight"], bias=values["motor_bias"]),
        )

    def _parts(self, group: str) -> tuple[object, ...]:
        circuit = self.template.circuit
        return circuit.synapses if group in ("weight", "slope") else circuit.neurons


def _map_starts(sensors: SensorMap, motors: MotorMap) -> dict[str, np.ndarray]:
    """Deaf, half-active sensors, and motor neurons that push and pull in turn."""
    signs = (-1.0) ** np.arange(motors.weights.shape[1])
    return {
        "sensor_weight": np.zeros(sensors.weights.size),
        "sensor_bias": np.full(sensors.bias.size, 0.5),
        "motor_weight": np.tile(signs, len(motors.bias)),
        "motor_bias": np.zeros(motors.bias.size),
    }


def in_task_units(tables: dict[str, np.ndarray], scaling: Scaling) -> dict[str, np.ndarray]:
    weights = tables["sensor_weight"] / scaling.observation_spread
    return {
        "sensor_weight": weights,
        "sensor_bias": tables["sensor_bias"] - (weights * scaling.observation_centre).sum(axis=-1),
        "motor_weight": tables["motor_weight"] * scaling.action_spread[:, None],
        "motor_bias": tables["motor_bias"] * scaling.action_spread + scaling.action_centre,
    }
