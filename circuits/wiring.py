"""A conductance circuit as data: named neurons, their synapses, and the parameters of both."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

from .errors import InputError, check_number, quoted, unknown

MAX_NEURONS = 10_000
MAX_SYNAPSES = 200_000
MAX_NAME_LENGTH = 200

REST_POTENTIAL = -70.0
ACTIVE_POTENTIAL = -20.0
HALF_ACTIVATION = -40.0
REVERSAL_POTENTIAL = {"excitatory": 0.0, "inhibitory": -90.0}

SynapseKind = Literal["excitatory", "inhibitory", "gap"]
SYNAPSE_KINDS: tuple[SynapseKind, ...] = ("excitatory", "inhibitory", "gap")


@dataclass(frozen=True)
class Neuron:
    """One compartment: C_m (F), G_leak (S) and V_leak (mV), or a `held` potential (mV)."""

    name: str
    membrane_capacitance: float = 0.05
    leak_conductance: float = 1.0
    leak_potential: float = REST_POTENTIAL
    held: float | None = None

    def __post_init__(self) -> None:
        name = self.name
        if not (isinstance(name, str) and name.strip() and len(name) <= MAX_NAME_LENGTH):
            raise InputError(
                f"a neuron's name must be text of 1 to {MAX_NAME_LENGTH} characters, "
                f"not {quoted(name)}"
            )
        of = f"of {quoted(name)}"
        check_number(f"the membrane capacitance {of}", self.membrane_capacitance, 1e-9, 1_000_000)
        check_number(f"the leak conductance {of}", self.leak_conductance, 0, 1_000_000)
        check_number(f"the leak potential {of}", self.leak_potential, -1000, 1000)
        if self.held is not None:
            check_number(f"the held potential {of}", self.held, -1000, 1000)


@dataclass(frozen=True)
class Synapse:
    """A link that acts on `target` alone: weight w (S) and, if chemical, slope sigma (1/mV)."""

    source: str
    target: str
    kind: SynapseKind = "excitatory"
    weight: float = 1.0
    slope: float = 0.1

    def __post_init__(self) -> None:
        if self.kind not in SYNAPSE_KINDS:
            raise unknown("kind of synapse", self.kind, SYNAPSE_KINDS)
        check_number(f"the weight of {quoted(self.name)}", self.weight, 0, 1_000_000)
        check_number(f"the slope of {quoted(self.name)}", self.slope, 0, 1000)

    @property
    def name(self) -> str:
        """`A->B` excites, `A-|B` inhibits, and `A==B` is a gap junction's effect on B."""
        arrow = {"excitatory": "->", "inhibitory": "-|", "gap": "=="}[self.kind]
        return f"{self.source}{arrow}{self.target}"


@dataclass(frozen=True)
class Circuit:
    """Immutable. Observations set the `sensory` neurons; actions read the `motor` ones."""

    neurons: tuple[Neuron, ...]
    synapses: tuple[Synapse, ...]
    sensory: tuple[str, ...] = ()
    motor: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_number("the number of neurons", len(self.neurons), 1, MAX_NEURONS)
        check_number("the number of synapses", len(self.synapses), 0, MAX_SYNAPSES)
        _refuse_repeats("neuron", self.names)
        _refuse_repeats("synapse", [synapse.name for synapse in self.synapses])
        _refuse_repeats("sensory or motor neuron", self.sensory + self.motor)
        for synapse in self.synapses:
            self.index(synapse.source)
            self.index(synapse.target)
        for name in self.sensory + self.motor:
            self.index(name)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(neuron.name for neuron in self.neurons)

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    def index(self, name: str) -> int:
        """The position of a neuron in `neurons`, and in every array of potentials."""
        if name not in self._indices:
            raise unknown("neuron", name, self.names)
        return self._indices[name]

    @cached_property
    def integrated(self) -> tuple[str, ...]:
        """The neurons that follow the membrane equation: neither sensory nor held."""
        sensory = set(self.sensory)
        return tuple(n.name for n in self.neurons if n.held is None and n.name not in sensory)

    def replace(self, **changes: Any) -> Circuit:
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Circuit:
        return cls(
            tuple(Neuron(**neuron) for neuron in data["neurons"]),
            tuple(Synapse(**synapse) for synapse in data["synapses"]),
            tuple(data["sensory"]),
            tuple(data["motor"]),
        )


def _refuse_repeats(kind: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"the {kind} {quoted(name)} appears twice; list each once")
        seen.add(name)


class CircuitBuilder:
    """Describes a circuit one synapse at a time.

    >>> reflex = CircuitBuilder(sensory=["left", "right"], motor=["push", "pull"])
    >>> circuit = reflex.excite("left", "push").excite("right", "pull").build()
    """

    def __init__(
        self, sensory: Sequence[str] = (), inter: Sequence[str] = (), motor: Sequence[str] = ()
    ) -> None:
        if any(isinstance(group, str) for group in (sensory, inter, motor)):
            raise InputError('give neurons as lists of names, such as sensory=["PLM"]')
        names = [*sensory, *inter, *motor]
        self._cells = Circuit(tuple(map(Neuron, names)), (), tuple(sensory), tuple(motor))
        self._synapses: list[Synapse] = []

    def excite(self, source: str, target: str, weight: float = 1.0, slope: float = 0.1) -> Self:
        return self._add(Synapse(source, target, "excitatory", weight, slope))

    def inhibit(self, source: str, target: str, weight: float = 1.0, slope: float = 0.1) -> Self:
        return self._add(Synapse(source, target, "inhibitory", weight, slope))

    def couple(self, first: str, second: str, weight: float = 1.0) -> Self:
        """Add a gap junction. It acts on both neurons, unless one is sensory."""
        for source, target in dict.fromkeys([(first, second), (second, first)]):
            if target not in self._cells.sensory:
                self._add(Synapse(source, target, "gap", weight))
        return self

    def build(self) -> Circuit:
        return self._cells.replace(synapses=tuple(self._synapses))

    def _add(self, synapse: Synapse) -> Self:
        self._cells.index(synapse.source)
        self._cells.index(synapse.target)
        self._synapses.append(synapse)
        return self
