"""The conductance model in float64, written as its equations. Saved policies run on this.

    C_m dv/dt = G_leak (V_leak - v) + sum g (E - v) + sum w_gap (v_pre - v)
    g = w / (1 + exp(-sigma (v_pre + 40 mV)))

Each substep is implicit in a neuron's own potential and explicit in the others'
(Lechner, Hasani and Grosu 2018, supplementary equation 2).
"""

import math
from collections.abc import Collection
from typing import Any, Self

import numpy as np

from .controller import Controller, Link
from .errors import InputError
from .jit import kernel
from .maps import MotorMap, SensorMap
from .wiring import ACTIVE_POTENTIAL, HALF_ACTIVATION, REST_POTENTIAL, REVERSAL_POTENTIAL, Circuit

SUBSTEPS = 10
SUBSTEP_SECONDS = 0.01

_NEURON = np.dtype(
    [("capacitance", "f8"), ("leak", "f8"), ("leak_potential", "f8"), ("integrated", "?")],
    align=True,
)
_SYNAPSE = np.dtype(
    [
        ("source", "u8"),
        ("target", "u8"),
        ("weight", "f8"),
        ("slope", "f8"),
        ("reversal", "f8"),
        ("gap", "?"),
    ],
    align=True,
)


def neuron_table(circuit: Circuit) -> np.ndarray:
    """The neurons as a structured array."""
    integrated = set(circuit.integrated)
    rows = [
        (n.membrane_capacitance, n.leak_conductance, n.leak_potential, n.name in integrated)
        for n in circuit.neurons
    ]
    return np.array(rows, _NEURON)


def synapse_table(circuit: Circuit) -> np.ndarray:
    """The synapses as a structured array."""
    rows = [
        (
            circuit.index(s.source),
            circuit.index(s.target),
            s.weight,
            s.slope,
            REVERSAL_POTENTIAL.get(s.kind, 0.0),
            s.kind == "gap",
        )
        for s in circuit.synapses
    ]
    return np.array(rows, _SYNAPSE)


def resting_potentials(circuit: Circuit) -> np.ndarray:
    """The potentials (mV) at which an episode starts."""
    return np.array([REST_POTENTIAL if n.held is None else n.held for n in circuit.neurons], float)


class ConductanceController(Controller):
    """A conductance circuit between its maps. A step is 0.1 s."""

    model = "conductance"
    warms_up = True
    potential_unit, current_unit = "mV", "mA"

    def __init__(self, circuit: Circuit, sensors: SensorMap, motors: MotorMap) -> None:
        if (len(circuit.sensory), len(circuit.motor)) != (
            len(sensors.bias),
            motors.weights.shape[1],
        ):
            raise InputError("the sensor and motor maps do not fit the circuit's neurons")
        self.circuit, self.sensors, self.motors = circuit, sensors, motors
        self.names, self.sensory, self.motor = circuit.names, circuit.sensory, circuit.motor
        self._neurons, self._synapses = neuron_table(circuit), synapse_table(circuit)
        self._tables = (
            self._neurons,
            self._synapses,
            np.array([circuit.index(name) for name in circuit.sensory], np.uint64),
            np.column_stack([sensors.weights, sensors.bias]),
            1.0 if sensors.saturates else math.inf,
            np.array([circuit.index(name) for name in circuit.motor], np.uint64),
            np.column_stack([motors.weights, motors.bias, motors.low, motors.high]),
            float(motors.silent_potential),
        )

    @property
    def links(self) -> tuple[Link, ...]:
        return tuple(
            Link(s.name, s.source, s.target, s.kind, s.weight) for s in self.circuit.synapses
        )

    @property
    def parameter_count(self) -> int:
        integrated = self._neurons["integrated"]
        acting = self._synapses[integrated[self._synapses["target"]]]
        return int(3 * integrated.sum() + 2 * len(acting) - acting["gap"].sum())

    @property
    def resting_levels(self) -> np.ndarray:
        return np.where(
            self._neurons["integrated"], self._neurons["leak_potential"], self.rest()[0]
        )

    def rest(self, episodes: int = 1) -> np.ndarray:
        return np.tile(resting_potentials(self.circuit), (episodes, 1))

    def step(self, potentials: np.ndarray, observations: np.ndarray) -> np.ndarray:
        outputs = np.empty((len(potentials), len(self.motors.bias)))
        sums = np.empty((2, potentials.shape[1]))
        _step(potentials, observations, outputs, sums, *self._tables)
        return outputs

    def activity(self, potentials: np.ndarray) -> np.ndarray:
        return np.clip((potentials - REST_POTENTIAL) / (ACTIVE_POTENTIAL - REST_POTENTIAL), 0, 1)

    def currents(self, potentials: np.ndarray) -> np.ndarray:
        synapses = self._synapses
        towards = np.where(synapses["gap"], potentials[:, synapses["source"]], synapses["reversal"])
        return self._conductances(potentials) * (towards - potentials[:, synapses["target"]])

    def time_constants(self, potentials: np.ndarray) -> np.ndarray:
        """C_m over the leak and every open synapse, so it changes with the circuit's activity."""
        total = np.tile(self._neurons["leak"], (len(potentials), 1))
        np.add.at(total.T, self._synapses["target"], self._conductances(potentials).T)
        seconds = self._neurons["capacitance"] / np.maximum(total, 1e-12)
        return np.where(self._neurons["integrated"], seconds, np.nan)

    def without(self, links: Collection[str] = (), neurons: Collection[str] = ()) -> Self:
        kept = (s for s in self.circuit.synapses if s.name not in links and s.source not in neurons)
        circuit = self.circuit.replace(synapses=tuple(kept))
        return type(self)(circuit, self.sensors, self._motors_without(neurons))

    def to_dict(self) -> dict[str, Any]:
        parts = {"circuit": self.circuit, "sensors": self.sensors, "motors": self.motors}
        return {name: part.to_dict() for name, part in parts.items()}  # type: ignore[attr-defined]

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        maps = SensorMap(**data["sensors"]), MotorMap(**data["motors"])
        return cls(Circuit.from_dict(data["circuit"]), *maps)

    def _conductances(self, potentials: np.ndarray) -> np.ndarray:
        synapses = self._synapses
        drive = synapses["slope"] * (potentials[:, synapses["source"]] - HALF_ACTIVATION)
        return synapses["weight"] * np.where(synapses["gap"], 1.0, (1 + np.tanh(drive / 2)) / 2)


@kernel
def _step(
    potentials: np.ndarray,
    observations: np.ndarray,
    outputs: np.ndarray,
    sums: np.ndarray,
    neurons: np.ndarray,
    synapses: np.ndarray,
    sensory: np.ndarray,
    sensor_rows: np.ndarray,
    sensor_ceiling: float,
    motor: np.ndarray,
    motor_rows: np.ndarray,
    silent_potential: float,
) -> None:
    for episode in range(len(potentials)):
        v = potentials[episode]
        for i in range(len(sensory)):
            drive = sensor_rows[i, -1]
            for j in range(observations.shape[1]):
                drive += sensor_rows[i, j] * observations[episode, j]
            drive = min(max(drive, 0.0), sensor_ceiling)
            v[sensory[i]] = REST_POTENTIAL + (ACTIVE_POTENTIAL - REST_POTENTIAL) * drive
        for _ in range(SUBSTEPS):
            _substep(v, neurons, synapses, sums[0], sums[1])
        for i in range(len(motor_rows)):
            output, low, high = motor_rows[i, -3], motor_rows[i, -2], motor_rows[i, -1]
            for j in range(len(motor)):
                activity = (v[motor[j]] - silent_potential) / (ACTIVE_POTENTIAL - silent_potential)
                output += motor_rows[i, j] * min(max(activity, 0.0), 1.0)
            outputs[episode, i] = min(max(output, low), high)


@kernel
def _substep(
    v: np.ndarray, neurons: np.ndarray, synapses: np.ndarray, pull: np.ndarray, total: np.ndarray
) -> None:
    """Each potential becomes the mean of the potentials that pull it, weighted by conductance."""
    for i in range(len(neurons)):
        neuron = neurons[i]
        inertia = neuron.capacitance / SUBSTEP_SECONDS
        pull[i] = inertia * v[i] + neuron.leak * neuron.leak_potential
        total[i] = inertia + neuron.leak
    for k in range(len(synapses)):
        synapse = synapses[k]
        presynaptic = v[synapse.source]
        if synapse.gap:
            conductance, towards = synapse.weight, presynaptic
        else:
            closed = math.exp(-synapse.slope * (presynaptic - HALF_ACTIVATION))
            conductance, towards = synapse.weight / (1.0 + closed), synapse.reversal
        pull[synapse.target] += conductance * towards
        total[synapse.target] += conductance
    for i in range(len(neurons)):
        if neurons[i].integrated:
            v[i] = pull[i] / total[i]
