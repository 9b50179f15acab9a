"""A spiking network with its learned weights frozen."""

import dataclasses
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from ...circuits.errors import InputError, check_number
from ...circuits.files import read_arrays, write_arrays
from ...circuits.spiking import Anatomy, Dopamine, SpikingNetwork
from ...circuits.spiking.network import TIME, V, advance, new_cells
from ...circuits.spiking.plain import THRESHOLD
from ...envs.recipe import Recipe
from ..policy import Interface, Policy, State

_ARRAYS = ("targets", "weights", "distances")


class Pacemaker(NamedTuple):
    """Every `interval` ms, the next of `groups` equal groups of inputs gets `current`."""

    groups: int
    interval: int
    current: float

    def stimulated(self, inputs: int, time: int) -> range:
        beat, since = divmod(time, self.interval)
        group, size = beat % self.groups, inputs // self.groups
        return range(group * size, (group + 1) * size) if since == 0 else range(0)


def as_action(fired: np.ndarray, outputs: range) -> np.ndarray:
    """1 for each of the `outputs` that is among the neurons that fired, and 0 for the rest."""
    action = np.zeros(len(outputs), np.int8)
    action[fired[(fired >= outputs.start) & (fired < outputs.stop)] - outputs.start] = 1
    return action


class SpikingPolicy(Policy):
    """The action is which outputs fire. With a `pacemaker` it reads no observation; without one,
    the observation is the current into its inputs. `dopamine` is what it learned with, and
    `history` holds columns of how its weights changed."""

    kind = "spiking"

    def __init__(
        self,
        anatomy: Anatomy,
        dopamine: Dopamine | None,
        pacemaker: Pacemaker | None,
        interface: Interface,
        env: Recipe,
        history: dict[str, list[float]] | None = None,
    ) -> None:
        super().__init__(interface, env)
        if interface.action_shape != (anatomy.outputs,):
            raise InputError(
                f"the network has {anatomy.outputs} outputs, which does not fit {interface}"
            )
        if pacemaker is not None:
            check_number("groups of inputs", pacemaker.groups, 1, anatomy.inputs, whole=True)
            check_number("the interval of the stimulus", pacemaker.interval, 1, 10**6, whole=True)
        self.anatomy, self.dopamine, self.pacemaker = anatomy, dopamine, pacemaker
        self.history = history or {}
        self._arrays = SpikingNetwork(anatomy, None, self._rng).arrays

    @property
    def parameter_count(self) -> int:
        return int(self.anatomy.targets[: self.anatomy.excitatory].size)

    def describe(self) -> str:
        size = f"{self.anatomy.size:,} neurons and {self.parameter_count:,} learned weights"
        return f"A spiking network of {size}, now frozen"

    def begin(self, observations: np.ndarray) -> State:
        """Each episode's neurons, the counters of its network, and who fired last."""
        cells = np.array([new_cells(self.anatomy, self._rng) for _ in observations])
        counters = np.tile(self._arrays[2], (len(observations), 1))
        return cells, counters, np.zeros((len(observations), self.anatomy.size), bool)

    def act(self, observations: np.ndarray, state: State, deterministic: bool = True) -> np.ndarray:
        (cells, counters, firing), anatomy = state, self.anatomy
        if (cells.shape[1:], counters.shape[1:]) != (self._arrays[0].shape, self._arrays[2].shape):
            raise InputError("this state belongs to another policy; pass None to begin an episode")
        firing[:] = cells[:, V, : anatomy.size] >= THRESHOLD
        for i, observation in enumerate(observations):
            stimulated, current = range(anatomy.inputs), observation[0]
            if self.pacemaker is not None:
                stimulated = self.pacemaker.stimulated(anatomy.inputs, int(counters[i, TIME]))
                current = self.pacemaker.current
            arrays = (cells[i], self._arrays[1], counters[i], *self._arrays[3:])
            advance(arrays, stimulated.start, stimulated.stop, float(current))
        return firing[:, anatomy.inputs : anatomy.inputs + anatomy.outputs]

    def probe(self, state: State) -> dict[str, np.ndarray]:
        return {"spikes": np.packbits(state[2][0])}

    def named_signals(self, signals: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {"spikes": np.bitwise_count(signals["spikes"]).sum(axis=1)}

    def measures(self) -> dict[str, float]:
        return {
            name: column[-1] for name, column in self.history.items() if name.startswith("weight")
        }

    def to_saved(self, path: Path) -> dict[str, Any]:
        fields = dict(vars(self.anatomy))
        write_arrays(path.with_suffix(".npz"), {name: fields.pop(name) for name in _ARRAYS})
        return {
            "anatomy": fields,
            "dopamine": self.dopamine and dataclasses.asdict(self.dopamine),
            "pacemaker": self.pacemaker and self.pacemaker._asdict(),
            "history": self.history,
        }

    @classmethod
    def from_saved(
        cls, data: dict[str, Any], path: Path, interface: Interface, env: Recipe
    ) -> Self:
        anatomy = Anatomy(**(data["anatomy"] | read_arrays(path.with_suffix(".npz"))))
        dopamine = data["dopamine"] and Dopamine(**data["dopamine"])
        pacemaker = data["pacemaker"] and Pacemaker(**data["pacemaker"])
        history = {name: list(map(float, column)) for name, column in data["history"].items()}
        return cls(anatomy, dopamine, pacemaker, interface, env, history)
