"""CPG-v0: central pattern generation with a CTRNN as the plant (Yoder et al. 2022)."""

import collections
from typing import Any

import gymnasium as gym
import numpy as np

from ..circuits.ctrnn import MAX_SIZE, STEP_SECONDS, Ctrnn, sigmoid, sigmoid_of_lanes
from ..circuits.errors import check_flag, check_number
from ..circuits.jit import inline, kernel
from ..circuits.simd import (
    Lanes,
    absolute,
    any_lane,
    clip,
    load,
    multiply_add,
    spread,
    store,
    where,
)
from . import scenes
from .base import TaskEnv, box, metadata
from .canvas import Canvas
from .twin import REWARD, TERMINATED, Twin

ACTION_SCALE = 24.0  # the range of a parameter, plus the largest fluctuation
TWO_NEURON_BIASES = (4.515264, -9.424874)
# The two-neuron circuits of the paper's figures, as w00, w01, w10, w11.
CIRCUITS = {
    "progenitor": (5.803845, 16.0, -16.0, 3.507304),
    "near": (4.881937, 16.0, -16.0, 1.311166),
    "middle": (-10.0, 16.0, -16.0, -10.0),
    "far": (-10.0, 8.0, -8.0, -10.0),
}
_DRAWN_STEPS = 1000


class PatternEnv(TaskEnv):
    """Set a CTRNN's weights so that its outputs oscillate as widely and quickly as they can.

    Observation: each neuron's output, from 0 to 1.
    Action: the weights for one step of 0.01 s, row by row, in [-1, 1] times 24. With
        `learn_biases`, the biases follow.
    Reward: the mean absolute change of the outputs in that step.
    Start: every neuron's state is 0.
    End: truncated after `duration` seconds. The last info holds the `fitness` and the
        `settled_fitness` of the last action, frozen.
    Arguments: `size` (2), `biases` (the paper's for two neurons, or else 0), `time_constants`
        (1 s), `learn_biases` (false), `duration` (10).
    """

    metadata = metadata(1 / STEP_SECONDS)

    def __init__(
        self,
        render_mode: str | None = None,
        size: int = 2,
        biases: Any = None,
        duration: float = 10.0,
        learn_biases: bool = False,
        time_constants: Any = None,
    ) -> None:
        super().__init__(render_mode)
        check_number("size", size, 1, MAX_SIZE, whole=True)
        check_number("duration", duration, STEP_SECONDS, 1_000_000)
        check_flag("learn_biases", learn_biases)
        if biases is None:
            biases = TWO_NEURON_BIASES if size == 2 else np.zeros(size)
        self.blank = Ctrnn(np.zeros((size, size)), biases, time_constants)
        self.learn_biases, self.step_limit = learn_biases, round(duration / STEP_SECONDS)
        self.observation_space = gym.spaces.Box(0.0, 1.0, (size,))
        self.action_space = box(*[1.0] * (size * (size + learn_biases)))
        self._rates = STEP_SECONDS / self.blank.time_constants
        self.start()

    def network(self, parameters: np.ndarray) -> Ctrnn:
        return with_parameters(self.blank, parameters)

    def start(self) -> None:
        self._states = np.zeros(self.blank.size)
        self._outputs = self.blank.outputs(self._states)
        self._history = collections.deque([self._outputs], maxlen=_DRAWN_STEPS)

    def advance(self, action: np.ndarray) -> tuple[float, bool]:
        self._parameters = ACTION_SCALE * np.minimum(np.maximum(action, -1.0), 1.0)
        weights, biases = _split(self.blank, self._parameters)
        before = self._outputs if self.steps else sigmoid(biases)
        self._states += self._rates * (before @ weights - self._states)
        self._outputs = sigmoid(self._states + biases)
        self._history.append(self._outputs)
        return np.abs(self._outputs - before).sum() / len(before), False

    def observe(self) -> np.ndarray:
        return self._outputs.astype(np.float32)

    def summary(self) -> dict[str, Any]:
        frozen = self.network(self._parameters)
        return {"fitness": frozen.fitness(), "settled_fitness": frozen.settled_fitness()}

    def draw(self, observation: np.ndarray) -> Canvas:
        return scenes.traces(np.array(self._history), _DRAWN_STEPS, self.steps * STEP_SECONDS)

    def twin(self) -> Twin:
        constants = np.concatenate([self.blank.biases, self._rates]).astype(np.float32)
        rows = 2 * self.blank.size + 1
        return Twin(_twin_step, lambda _, count: np.zeros((count, rows)), constants)


def with_parameters(plant: Ctrnn, parameters: np.ndarray) -> Ctrnn:
    """The plant with these weights and any biases, in their own units."""
    weights, biases = _split(plant, parameters)
    return plant.replace(weights=weights, biases=biases)


def _split(plant: Ctrnn, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count = plant.size**2
    biases = parameters[count:] if len(parameters) > count else plant.biases
    return parameters[:count].reshape(plant.size, plant.size), biases


@kernel
def _twin_step(
    constants: np.ndarray, state: np.ndarray, action: np.ndarray, outcome: np.ndarray
) -> None:
    """The state holds the outputs, the neurons' own states, and whether a step has been taken."""
    size = len(constants) // 2
    started = load(state, 2 * size)
    if any_lane(started < 1.0):
        for i in range(size):
            first = sigmoid_of_lanes(_bias(constants, action, size, i))
            store(state, i, where(started, load(state, i), first))
        store(state, 2 * size, 1.0)
    for j in range(size):
        total = spread(0.0)
        for i in range(size):
            total = multiply_add(clip(load(action, i * size + j), -1.0, 1.0), load(state, i), total)
        change = multiply_add(total, ACTION_SCALE, 0.0 - load(state, size + j))
        store(state, size + j, multiply_add(change, constants[size + j], load(state, size + j)))
    moved = spread(0.0)
    for i in range(size):
        output = sigmoid_of_lanes(load(state, size + i) + _bias(constants, action, size, i))
        moved += absolute(output - load(state, i))
        store(state, i, output)
    store(outcome, REWARD, moved * (1 / size))
    store(outcome, TERMINATED, 0.0)


@inline
def _bias(constants: np.ndarray, action: np.ndarray, size: int, neuron: int) -> Lanes:
    if len(action) > size * size:
        return ACTION_SCALE * clip(load(action, size * size + neuron), -1.0, 1.0)
    return spread(constants[neuron])
