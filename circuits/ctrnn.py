"""The continuous-time recurrent neural network (Beer 1995), in Euler steps of 0.01 s.

tau_j dy_j/dt = -y_j + sum_i w[i][j] o_i + I_j,    o_i = sigmoid(y_i + bias_i)
"""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import InputError, check_number, quoted
from .files import PathLike, located, parse_number, read_json
from .jit import inline, kernel
from .simd import Lanes, clip, one_plus_exp2

STEP_SECONDS = 0.01
MAX_SIZE = 256
PARAMETER_LIMIT = 16.0  # of weights and biases, in Yoder et al. (2022)


@dataclass(frozen=True, eq=False)
class Ctrnn:
    """`weights[i][j]` runs from neuron i to neuron j. Time constants are 1 s if not given."""

    weights: Any
    biases: Any
    time_constants: Any = None

    def __post_init__(self) -> None:
        size = len(self.weights) if isinstance(self.weights, list | tuple | np.ndarray) else 0
        check_number("the size, or number of rows of weights,", size, 1, MAX_SIZE, whole=True)
        taus = np.ones(size) if self.time_constants is None else self.time_constants
        for name, values, shape in (
            ("weights", self.weights, (size, size)),
            ("biases", self.biases, (size,)),
            ("time_constants", taus, (size,)),
        ):
            object.__setattr__(self, name, _finite_array(name, values, shape))
        check_number("a time constant", float(self.time_constants.min()), STEP_SECONDS, 1_000_000)

    @property
    def size(self) -> int:
        return len(self.biases)

    def outputs(self, states: np.ndarray) -> np.ndarray:
        return sigmoid(states + self.biases)

    def step(self, states: np.ndarray, inputs: Any = 0.0) -> np.ndarray:
        """The states after one step. The last axis runs over the neurons."""
        change = self.outputs(states) @ self.weights + inputs - states
        return states + STEP_SECONDS / self.time_constants * change

    def fitness(self, seconds: float = 10.0, after: float = 0.0) -> float:
        """The mean change of output per neuron per second, starting from state 0."""
        states, steps = np.zeros((1, self.size)), round(seconds / STEP_SECONDS)
        inputs = np.zeros_like(states)
        self.run(states, inputs, round(after / STEP_SECONDS))
        return self.run(states, inputs, steps) / (self.size * seconds)

    def settled_fitness(self) -> float:
        """Over 50 s after 250 s, when transients have died away."""
        return self.fitness(50.0, after=250.0)

    def run(self, states: np.ndarray, inputs: np.ndarray, steps: int) -> float:
        """Advance each row of `states` in place, and return how far the outputs moved in all."""
        if not states.shape == inputs.shape == (len(states), self.size):
            raise InputError(f"states and inputs must both have rows of {self.size} values")
        rates, outputs = STEP_SECONDS / self.time_constants, np.empty(self.size)
        return float(_run(self.weights, self.biases, rates, states, inputs, steps, outputs))

    def replace(self, **changes: Any) -> Ctrnn:
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        return {name: values.tolist() for name, values in vars(self).items()}


def sigmoid(x: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


@inline
def sigmoid_of_lanes(x: Lanes) -> Lanes:
    # The clip also keeps outputs from becoming denormal numbers, which are slow.
    return 1.0 / one_plus_exp2(clip(x, -40.0, 40.0), -1 / math.log(2))


def read_ctrnn(path: PathLike) -> Ctrnn:
    """A circuit in the JSON of Yoder et al.: `inner_weights`, `biases` and `time_constants`."""
    data = read_json(path)
    with located(path):
        return ctrnn_from_authors(data)


def ctrnn_from_authors(data: dict[str, Any]) -> Ctrnn:
    data = {key.lower(): value for key, value in data.items()}
    for key in {"inner_weights", "biases"} - data.keys():
        raise InputError(f"a CTRNN needs {key!r}")
    if any(gain != 1 for gain in np.ravel(data.get("gains", 1))):
        raise InputError("its gains must all be 1; multiply them into the weights and biases")
    network = Ctrnn(data["inner_weights"], data["biases"], data.get("time_constants"))
    if parse_number(str(data.get("size", network.size))) != network.size:
        raise InputError(f"its size is {quoted(data['size'])}, but it has {network.size} neurons")
    return network


def _finite_array(name: str, values: Any, shape: tuple[int, ...]) -> np.ndarray:
    wanted = " rows of ".join(map(str, shape))
    try:
        array = np.array(values, np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} are ragged or not numbers; give {wanted} numbers") from error
    if array.shape != shape:
        raise InputError(f"{name} must be {wanted} numbers, not of shape {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but contain NaN, null or infinity")
    return array


@kernel
def _run(
    weights: np.ndarray,
    biases: np.ndarray,
    rates: np.ndarray,
    states: np.ndarray,
    inputs: np.ndarray,
    steps: int,
    outputs: np.ndarray,
) -> float:
    moved, size = 0.0, len(biases)
    for row in range(len(states)):
        y = states[row]
        for i in range(size):
            outputs[i] = 1 / (1 + math.exp(-y[i] - biases[i]))
        for _ in range(steps):
            for j in range(size):
                change = inputs[row, j] - y[j]
                for i in range(size):
                    change += weights[i, j] * outputs[i]
                y[j] += rates[j] * change
            for i in range(size):
                output = 1 / (1 + math.exp(-y[i] - biases[i]))
                moved += abs(output - outputs[i])
                outputs[i] = output
    return moved
