"""The fluctuation rule on two neurons: NumPy, a scalar compiled loop, and the fused kernel."""

import math
from typing import Any

import numpy as np

from ...agents.fluctuation.rule import STEP_SECONDS, Fluctuations, Rule, draw_period
from ...circuits.ctrnn import sigmoid
from ...circuits.jit import kernel
from ...circuits.simd import LANES
from ...envs.pattern import CIRCUITS, TWO_NEURON_BIASES, PatternEnv
from ..studies.lifetimes import begin
from .timing import Race

_NUMPY, _SCALAR, _FUSED = "NumPy loop", "scalar compiled loop", "fused across runs"
_RULE = Rule(transient=0)


def measure(rounds: int) -> list[dict[str, Any]]:
    race = Race({_NUMPY: _numpy_loop, _SCALAR: _scalar_loop, _FUSED: _fused}, rounds)
    return [
        race.row(_NUMPY),
        race.row(_SCALAR),
        race.row(_FUSED, _NUMPY),
        race.row(_FUSED, _SCALAR),
    ]


def _numpy_loop(steps: int = 15_000) -> int:
    rule, biases = Fluctuations(_RULE, np.array(CIRCUITS["far"]), 0), np.array(TWO_NEURON_BIASES)
    states, outputs = np.zeros(2), sigmoid(biases)
    for _ in range(steps):
        states += STEP_SECONDS * (outputs @ rule.parameters().reshape(2, 2) - states)
        before, outputs = outputs, sigmoid(states + biases)
        rule.reward(np.abs(outputs - before).mean())
    return steps


def _scalar_loop(steps: int = 3_000_000) -> int:
    scalar_life(np.array(CIRCUITS["far"]), np.array(TWO_NEURON_BIASES), steps)
    return steps


def scalar_life(centres: np.ndarray, biases: np.ndarray, steps: int) -> None:
    """The life of seed 0 with the default rule and no transient; `centres` change in place."""
    synapses, neurons = np.zeros((4, len(centres))), np.zeros((2, len(biases)))
    _scalar_life(centres, biases, steps, synapses, neurons, np.zeros(_RULE.steps("window")))


@kernel
def _scalar_life(
    centres: np.ndarray,
    biases: np.ndarray,
    steps: int,
    synapses: np.ndarray,
    neurons: np.ndarray,
    recent: np.ndarray,
) -> None:
    clocks, periods, cycles, swings = synapses[0], synapses[1], synapses[2], synapses[3]
    states, outputs, size = neurons[0], neurons[1], len(biases)
    amplitude, recent_sum = 4.0, 0.0
    for k in range(len(centres)):
        periods[k] = draw_period(0, k, 0, 6.0)
    for i in range(size):
        outputs[i] = 1 / (1 + math.exp(-biases[i]))
    for step in range(steps):
        for k in range(len(centres)):
            clocks[k] += 1
            if clocks[k] > periods[k]:
                clocks[k], cycles[k] = 0, cycles[k] + 1
                periods[k] = draw_period(0, k, int(cycles[k]), 6.0)
            swings[k] = math.sin(2 * math.pi * clocks[k] / periods[k])
        for j in range(size):
            change = -states[j]
            for i in range(size):
                change += (centres[i * size + j] + amplitude * swings[i * size + j]) * outputs[i]
            states[j] += STEP_SECONDS * change
        performance = 0.0
        for i in range(size):
            output = 1 / (1 + math.exp(-states[i] - biases[i]))
            performance += abs(output - outputs[i]) / size
            outputs[i] = output
        surprise = performance - recent_sum / len(recent)
        amplitude = min(max(amplitude - 1.5 * surprise, 0.0), 8.0)
        for k in range(len(centres)):
            centres[k] = min(max(centres[k] + amplitude * swings[k] * surprise, -16.0), 16.0)
        recent_sum += performance - recent[step % len(recent)]
        recent[step % len(recent)] = performance


def _fused(steps: int = 1_000_000) -> int:
    begin(_RULE, ["far"] * LANES, range(LANES), PatternEnv()).live(steps)
    return steps * LANES
