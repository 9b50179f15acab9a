"""A CTRNN as a controller: observations are currents into every neuron, and all may act."""

from collections.abc import Collection
from typing import Any, Self

import numpy as np

from .controller import Controller, Link
from .ctrnn import Ctrnn
from .errors import InputError, check_number
from .maps import MotorMap, SensorMap


class CtrnnController(Controller):
    """The sensor map gives each neuron's input current, unclipped. The motor map reads outputs."""

    model = "ctrnn"
    warms_up = False
    potential_unit = current_unit = "the model's own units"

    def __init__(self, network: Ctrnn, sensors: SensorMap, motors: MotorMap, substeps: int) -> None:
        if not network.size == len(sensors.bias) == motors.weights.shape[1]:
            raise InputError("the sensor and motor maps do not fit the network's neurons")
        check_number("substeps", substeps, 1, 1000, whole=True)
        self.network, self.sensors, self.motors, self.substeps = network, sensors, motors, substeps
        self.names = self.sensory = self.motor = tuple(f"N{i}" for i in range(network.size))
        self._ends = np.nonzero(network.weights)

    @property
    def links(self) -> tuple[Link, ...]:
        links = []
        for i, j in zip(*self._ends, strict=True):
            source, target, weight = self.names[i], self.names[j], float(self.network.weights[i, j])
            if weight > 0:
                links.append(Link(f"{source}->{target}", source, target, "excitatory", weight))
            else:
                links.append(Link(f"{source}-|{target}", source, target, "inhibitory", -weight))
        return tuple(links)

    @property
    def parameter_count(self) -> int:
        network = self.network
        return len(self._ends[0]) + network.size + int((network.time_constants != 1).sum())

    @property
    def resting_levels(self) -> np.ndarray:
        return np.zeros(self.network.size)

    def rest(self, episodes: int = 1) -> np.ndarray:
        return np.zeros((episodes, self.network.size))

    def step(self, potentials: np.ndarray, observations: np.ndarray) -> np.ndarray:
        sensors, motors = self.sensors, self.motors
        self.network.run(potentials, observations @ sensors.weights.T + sensors.bias, self.substeps)
        outputs = self.activity(potentials) @ motors.weights.T + motors.bias
        return np.minimum(np.maximum(outputs, motors.low), motors.high)

    def activity(self, potentials: np.ndarray) -> np.ndarray:
        return self.network.outputs(potentials)

    def currents(self, potentials: np.ndarray) -> np.ndarray:
        return self.activity(potentials)[:, self._ends[0]] * self.network.weights[self._ends]

    def time_constants(self, potentials: np.ndarray) -> np.ndarray:
        return np.broadcast_to(self.network.time_constants, potentials.shape)

    def without(self, links: Collection[str] = (), neurons: Collection[str] = ()) -> Self:
        weights = self.network.weights.copy()
        weights[self._ends] *= [k.name not in links and k.source not in neurons for k in self.links]
        network = self.network.replace(weights=weights)
        return type(self)(network, self.sensors, self._motors_without(neurons), self.substeps)

    def to_dict(self) -> dict[str, Any]:
        maps = {"sensors": self.sensors.to_dict(), "motors": self.motors.to_dict()}
        return {"network": self.network.to_dict(), "substeps": self.substeps} | maps

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        maps = SensorMap(**data["sensors"]), MotorMap(**data["motors"])
        return cls(Ctrnn(**data["network"]), *maps, data["substeps"])
