"""The spiking network in float32, with a synapse touched only at a spike and once a second.

Between spikes a synapse's eligibility only decays, so its weight moves one way, by the eligibility
times a sum of learning rates. Each neuron keeps its half of that sum, and each synapse remembers
the sum at its last visit. The result is that of `plain`.
"""

import dataclasses
from typing import Any

import numpy as np

from ..jit import inline, kernel
from ..simd import LANES, any_lane, clip, load, multiply_add, new_block, next_random, store, where
from . import plain
from .anatomy import MAX_WEIGHT, Anatomy
from .dopamine import HISTORY, Dopamine

# The rows of `cells`, which has a column for each neuron.
V, _U, _TRACE, _CURRENT, LEVEL, _LEVEL_SUM, _RATE_SUM, _BITS, _INCREMENT = range(9)
_RECOVERY_RATE, _LAG, _GAIN, _ROWS = range(9, 13)
# The columns of `synapses`, the entries of `counters`, and those of `rates`.
_WEIGHT, _ELIGIBILITY, _VISITED = range(3)
TIME, _EXCITATORY, _PLASTIC, _REWARD_AGE = range(4)
_INDUCED_FIRING, _MODULATION, _KEPT, _DECAYED = range(4)
_UPDATES_PER_SWEEP = 100
_FAINT = 1e-7  # a trace this small, 270 ms after its spike, counts as none
_TINY = 1e-15  # smaller values are flushed to zero before they become denormal and slow

Arrays = tuple[np.ndarray, ...]
FIRED = 5  # the one among a network's arrays in which `advance` lists the neurons that fired


def new_cells(anatomy: Anatomy, rng: np.random.Generator) -> np.ndarray:
    """Neurons at rest, padded to whole blocks with ones that get no noise."""
    # An odd number of blocks keeps the rows from falling on the same sets of the cache.
    size, groups = anatomy.size, -(-anatomy.size // LANES) | 1
    cells = new_block(_ROWS * groups).reshape(_ROWS, -1)
    cells[V], cells[_U] = plain.RESET, plain.SENSITIVITY * plain.RESET
    cells[_RECOVERY_RATE] = np.take(
        plain.RECOVERY_RATE, np.arange(cells.shape[1]) >= anatomy.excitatory
    )
    cells.view(np.uint32)[_BITS : _INCREMENT + 1, :size] = plain.noise_generators(rng, size)
    return cells


class SpikingNetwork:
    """`step` is a millisecond. Each call of `reward` is one update of the dopamine.

    Without `dopamine` the weights are frozen. `whole_lags` rounds its delays up to whole updates.
    """

    def __init__(
        self,
        anatomy: Anatomy,
        dopamine: Dopamine | None,
        rng: np.random.Generator,
        whole_lags: bool = True,
    ) -> None:
        self._anatomy, cells = anatomy, new_cells(anatomy, rng)
        plastic, dopamine = dopamine is not None, dopamine or Dopamine()
        cells[_LAG, : anatomy.size] = dopamine.lags(anatomy.distances, whole_lags)
        cells[_GAIN, : anatomy.size] = np.exp(-dopamine.attenuation * anatomy.distances)
        synapses = np.zeros((anatomy.targets.size, 3), np.float32)
        synapses[:, _WEIGHT] = anatomy.weights.ravel()
        targets = np.ascontiguousarray(anatomy.targets, np.uint32)
        ends = targets[: anatomy.excitatory].ravel()
        order = np.argsort(ends, kind="stable")
        incoming = np.column_stack([order, order // targets.shape[1]]).astype(np.uint32)
        first_incoming = np.searchsorted(ends[order], np.arange(anatomy.size + 1))
        counters = np.array([0, anatomy.excitatory, plastic, HISTORY], np.int64)
        rates = [dopamine.induced_firing, dopamine.modulation, 1 - dopamine.absorption, 1]
        self._changing = {
            "cells": cells,
            "synapses": synapses,
            "counters": counters,
            "rates": np.array(rates, np.float64),
            "history": np.zeros(HISTORY),
        }
        self._fired = np.zeros(anatomy.size, np.uint32)
        self.arrays: Arrays = (
            *self._changing.values(),
            self._fired,
            targets,
            incoming,
            first_incoming,
            np.zeros(np.diff(first_incoming).max() + 1, np.uint32),
        )

    def step(self, stimulated: range = range(0), current: float = 0.0) -> np.ndarray:
        """Inject `current` into these neurons for this step. Returns those that fire in it."""
        first, last = max(0, stimulated.start), min(stimulated.stop, self._anatomy.size)
        return self._fired[: advance(self.arrays, first, last, float(current))].astype(np.intp)

    def reward(self, reward: float) -> None:
        release(self.arrays, float(reward))

    def anatomy(self) -> Anatomy:
        """The network with its weights as they are now."""
        cells, synapses, anatomy = self.arrays[0], self.arrays[1], self._anatomy
        shape, sums = anatomy.targets.shape, cells[_RATE_SUM]
        weights, eligibility, visited = (column.reshape(shape) for column in synapses.T)
        pending = eligibility * (sums[: anatomy.size, None] + sums[anatomy.targets] - visited)
        weights = np.where(weights < 0, weights, np.clip(weights + pending, 0, MAX_WEIGHT))
        return dataclasses.replace(anatomy, weights=weights)

    def state(self) -> dict[str, np.ndarray]:
        return {name: values.copy() for name, values in self._changing.items()}

    def restore(self, state: dict[str, Any]) -> None:
        for name, values in self._changing.items():
            values[...] = state[name]


@kernel
def advance(arrays: Arrays, first: int, last: int, current: float) -> int:
    """One millisecond, with `current` into neurons `first` to `last`. Returns how many fired."""
    cells, synapses, counters, rates, _, fired, targets, incoming, first_incoming, listed = arrays
    groups, fan_out, count = cells.shape[1] // LANES, targets.shape[1], 0
    for group in range(groups):
        if any_lane(load(cells, V * groups + group) >= plain.THRESHOLD):
            for i in range(group * LANES, min((group + 1) * LANES, len(targets))):
                if cells[V, i] >= plain.THRESHOLD:
                    cells[V, i], cells[_TRACE, i] = plain.RESET, plain.TRACE_PEAK
                    cells[_U, i] += plain.RECOVERY_JUMP[int(i >= counters[_EXCITATORY])]
                    fired[count], count = i, count + 1

    trace, sums, inputs = cells[_TRACE], cells[_RATE_SUM], cells[_CURRENT]
    gain = np.float32(1 / rates[_DECAYED])  # eligibility is stored without this second's decay
    loss = np.float32(-plain.DEPRESSION) * gain
    for i in fired[:count]:
        if counters[_PLASTIC] and i < counters[_EXCITATORY]:
            for k in range(fan_out):
                synapse, j = np.uint64(i * fan_out + k), targets[i, k]
                inputs[j] += _visit(synapses, synapse, sums[i] + sums[j], loss * trace[j])
        else:
            for k in range(fan_out):
                inputs[targets[i, k]] += synapses[np.uint64(i * fan_out + k), _WEIGHT]
        if counters[_PLASTIC]:
            # Few sources have a trace. Listing them first spares a branch that is hard to predict.
            recent = 0
            for k in range(first_incoming[i], first_incoming[i + 1]):
                listed[np.uint64(recent)] = k
                recent += trace[incoming[np.uint64(k), 1]] > 0
            for k in listed[:recent]:
                synapse, j = incoming[k, 0], incoming[k, 1]
                _visit(synapses, synapse, sums[i] + sums[j], gain * trace[j])
    for i in range(first, last):
        inputs[i] += current

    _integrate(cells, groups, rates[_INDUCED_FIRING])
    counters[TIME] += 1
    if counters[_PLASTIC] and counters[TIME] % plain.UPDATE_EVERY == 0:
        _add_learning_rates(cells, groups, rates)
        if counters[TIME] % (plain.UPDATE_EVERY * _UPDATES_PER_SWEEP) == 0:
            _sweep(cells, synapses, targets, counters[_EXCITATORY], rates)
    return count


@inline
def _visit(synapses: np.ndarray, synapse: int, rate_sum: float, eligibility: Any) -> Any:
    """Bring a weight up to date and return it, then add to its eligibility."""
    change = synapses[synapse, _ELIGIBILITY] * (rate_sum - synapses[synapse, _VISITED])
    weight = min(max(synapses[synapse, _WEIGHT] + change, np.float32(0)), np.float32(MAX_WEIGHT))
    synapses[synapse, _WEIGHT], synapses[synapse, _VISITED] = weight, rate_sum
    synapses[synapse, _ELIGIBILITY] += eligibility
    return weight


@inline
def _integrate(cells: np.ndarray, groups: int, induced_firing: float) -> None:
    for g in range(groups):
        bits, increment = load(cells, _BITS * groups + g), load(cells, _INCREMENT * groups + g)
        bits, noise = next_random(bits, plain.NOISE_MULTIPLIER, increment)
        store(cells, _BITS * groups + g, bits)
        v, u = load(cells, V * groups + g), load(cells, _U * groups + g)
        level = load(cells, LEVEL * groups + g)
        drive = multiply_add(noise, plain.NOISE / 2**31, load(cells, _CURRENT * groups + g))
        drive = multiply_add(level, induced_firing, drive) + (140 - u)
        for _ in range(2):
            v = multiply_add(multiply_add(multiply_add(v, 0.04, 5.0), v, drive), 0.5, v)
        v = clip(v, -1e4, 1e4)  # a flood of dopamine must not overflow
        rate = load(cells, _RECOVERY_RATE * groups + g)
        store(cells, V * groups + g, v)
        store(cells, _U * groups + g, multiply_add(rate, plain.SENSITIVITY * v - u, u))
        store(cells, _CURRENT * groups + g, 0.0)
        trace = load(cells, _TRACE * groups + g)
        store(cells, _TRACE * groups + g, where(trace > _FAINT, trace * plain.TRACE_DECAY, 0.0))
        store(cells, _LEVEL_SUM * groups + g, load(cells, _LEVEL_SUM * groups + g) + level)


@inline
def _add_learning_rates(cells: np.ndarray, groups: int, rates: np.ndarray) -> None:
    half = rates[_DECAYED] / 2
    base = half * plain.BASE_RATE * (1 - rates[_MODULATION])
    per_level = half * rates[_MODULATION] / plain.UPDATE_EVERY
    for g in range(groups):
        rate = multiply_add(load(cells, _LEVEL_SUM * groups + g), per_level, base)
        store(cells, _RATE_SUM * groups + g, load(cells, _RATE_SUM * groups + g) + rate)
        store(cells, _LEVEL_SUM * groups + g, 0.0)
    rates[_DECAYED] *= plain.ELIGIBILITY_DECAY


@kernel
def _sweep(
    cells: np.ndarray, synapses: np.ndarray, targets: np.ndarray, excitatory: int, rates: np.ndarray
) -> None:
    """Visit every synapse and start the sums again, so that they keep their precision."""
    sums, fan_out, decayed = cells[_RATE_SUM], targets.shape[1], np.float32(rates[_DECAYED])
    for i in range(excitatory):
        for k in range(fan_out):
            synapse = np.uint64(i * fan_out + k)
            _visit(synapses, synapse, sums[i] + sums[targets[i, k]], np.float32(0))
            eligibility = synapses[synapse, _ELIGIBILITY] * decayed
            synapses[synapse, _ELIGIBILITY] = eligibility * np.float32(abs(eligibility) > _TINY)
            synapses[synapse, _VISITED] = 0
    for i in range(len(sums)):
        sums[i] = 0
    rates[_DECAYED] = 1


@kernel
def release(arrays: Arrays, reward: float) -> None:
    """One update of the dopamine: some is absorbed, and rewards arrive, each at its own delay."""
    cells, counters, rates, history = arrays[0], arrays[2], arrays[3], arrays[4]
    groups = cells.shape[1] // LANES
    for row in range(LEVEL * groups, (LEVEL + 1) * groups):
        level = load(cells, row)
        store(cells, row, where(level > _TINY, level * rates[_KEPT], 0.0))
    counters[_REWARD_AGE] = 0 if reward > 0 else counters[_REWARD_AGE] + 1
    if counters[_REWARD_AGE] <= HISTORY:
        for age in range(HISTORY - 1, 0, -1):
            history[age] = history[age - 1]
        history[0] = max(reward, 0.0)
        for i in range(cells.shape[1]):
            age = int(cells[_LAG, i])
            arriving = history[age] + (cells[_LAG, i] - age) * (history[age + 1] - history[age])
            cells[LEVEL, i] += cells[_GAIN, i] * arriving
