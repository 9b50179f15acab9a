"""What every neural controller offers, whatever its neuron model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .maps import MotorMap, SensorMap
from .wiring import SynapseKind


class Link(NamedTuple):
    """A synapse as diagrams and tables show it. `weight` is never negative."""

    name: str
    source: str
    target: str
    kind: SynapseKind
    weight: float


class Controller(ABC):
    """Neurons between a sensor map and a motor map. The caller holds the potentials.

    Methods that take `potentials` take a row for each episode or moment, a column for each neuron.
    """

    model: ClassVar[str]
    warms_up: ClassVar[bool]  # whether an episode begins with one discarded update
    potential_unit: ClassVar[str]
    current_unit: ClassVar[str]

    names: tuple[str, ...]
    sensory: tuple[str, ...]  # the neuron of each row of the sensor map
    motor: tuple[str, ...]  # the neuron of each column of the motor map
    sensors: SensorMap
    motors: MotorMap

    @property
    @abstractmethod
    def links(self) -> tuple[Link, ...]: ...

    @property
    @abstractmethod
    def parameter_count(self) -> int:
        """The parameters of the neurons and synapses that have an effect."""

    @property
    @abstractmethod
    def resting_levels(self) -> np.ndarray:
        """The potential to which each neuron relaxes without input."""

    @abstractmethod
    def rest(self, episodes: int = 1) -> np.ndarray:
        """The potentials at which episodes start."""

    @abstractmethod
    def step(self, potentials: np.ndarray, observations: np.ndarray) -> np.ndarray:
        """Advance `potentials` in place by one step, and return the motor map's rows."""

    @abstractmethod
    def activity(self, potentials: np.ndarray) -> np.ndarray:
        """From 0 for a silent neuron to 1 for a fully active one."""

    @abstractmethod
    def currents(self, potentials: np.ndarray) -> np.ndarray:
        """What flows into the target of each of `links`; positive depolarises it."""

    @abstractmethod
    def time_constants(self, potentials: np.ndarray) -> np.ndarray:
        """In seconds; NaN for a neuron whose potential is set from outside."""

    @abstractmethod
    def without(self, links: Collection[str] = (), neurons: Collection[str] = ()) -> Self:
        """A copy without these links, in which these neurons reach nothing and move nothing."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @classmethod
    @abstractmethod
    def from_dict(cls, data: dict[str, Any]) -> Self: ...

    def _motors_without(self, neurons: Collection[str]) -> MotorMap:
        kept = [name not in neurons for name in self.motor]
        return self.motors.replace(weights=self.motors.weights * kept)
