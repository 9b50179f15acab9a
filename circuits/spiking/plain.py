"""The spiking network as its equations, in float64. `network` computes the same, faster."""

import numpy as np

from ..jit import kernel
from .anatomy import MAX_WEIGHT, Anatomy
from .dopamine import HISTORY, Dopamine

THRESHOLD = 30.0  # mV
RESET = -65.0
SENSITIVITY = 0.2  # Izhikevich's b
RECOVERY_RATE, RECOVERY_JUMP = (0.02, 0.1), (8.0, 2.0)  # a and d: excitatory, inhibitory
NOISE = 6.5
TRACE_PEAK, TRACE_DECAY, DEPRESSION = 0.1, 0.95, 1.5
UPDATE_EVERY, ELIGIBILITY_DECAY, BASE_RATE = 10, 0.99, 0.01
NOISE_MULTIPLIER = 747796405


def noise_generators(rng: np.random.Generator, count: int) -> np.ndarray:
    """Each neuron's own linear congruential generator: a row of states and one of increments."""
    return rng.integers(2**32, size=(2, count), dtype=np.uint32) | np.array([[0], [1]], np.uint32)


class PlainNetwork:
    """Dopamine is updated at every step, with whole delays, as in the conditioning task."""

    def __init__(self, anatomy: Anatomy, dopamine: Dopamine, rng: np.random.Generator) -> None:
        self.weights = anatomy.weights.astype(float)
        self.spike_counts = np.zeros(anatomy.size, np.int64)
        plastic = anatomy.targets[: anatomy.excitatory].ravel()
        incoming = np.argsort(plastic, kind="stable")
        ends = np.searchsorted(plastic[incoming], np.arange(anatomy.size + 1))
        cells = np.zeros((6, anatomy.size))
        cells[0], cells[1] = RESET, SENSITIVITY * RESET
        lags = dopamine.lags(anatomy.distances, whole=True).astype(np.int64)
        gains = np.exp(-dopamine.attenuation * anatomy.distances)
        self._synapses = (
            anatomy.targets,
            self.weights,
            np.zeros_like(self.weights),
            incoming,
            ends,
        )
        self._neurons = (cells, noise_generators(rng, anatomy.size), self.spike_counts)
        self._dopamine = (np.zeros(HISTORY), lags, gains)
        self._rates = tuple(
            map(float, (dopamine.induced_firing, dopamine.modulation, dopamine.absorption))
        )
        self._sizes, self._time = (anatomy.inputs, anatomy.excitatory), 0

    def run(self, stimuli: np.ndarray, rewards: np.ndarray) -> None:
        """A millisecond for each stimulus to the inputs, each followed by its reward."""
        parts = self._synapses, self._neurons, self._dopamine, self._rates, self._sizes
        _run(*parts, self._time, stimuli, rewards)
        self._time += len(stimuli)


@kernel
def _run(
    synapses: tuple[np.ndarray, ...],
    neurons: tuple[np.ndarray, ...],
    dopamine: tuple[np.ndarray, ...],
    rates: tuple[float, ...],
    sizes: tuple[int, int],
    start: int,
    stimuli: np.ndarray,
    rewards: np.ndarray,
) -> None:
    targets, weights, eligibility, incoming, ends = synapses
    (cells, noise, spike_counts), (history, lags, gains) = neurons, dopamine
    v, u, trace, current, level, level_sum = (
        cells[0],
        cells[1],
        cells[2],
        cells[3],
        cells[4],
        cells[5],
    )
    (induced_firing, modulation, absorption), (inputs, excitatory) = rates, sizes
    size, fan_out = targets.shape
    for t in range(len(stimuli)):
        for i in range(size):
            if v[i] >= THRESHOLD:
                trace[i] = TRACE_PEAK
        for i in range(size):
            if v[i] >= THRESHOLD:
                v[i], u[i] = RESET, u[i] + RECOVERY_JUMP[int(i >= excitatory)]
                spike_counts[i] += 1
                for k in range(fan_out):
                    current[targets[i, k]] += weights[i, k]
                    eligibility[i, k] -= DEPRESSION * trace[targets[i, k]]
                for synapse in incoming[ends[i] : ends[i + 1]]:
                    eligibility[synapse // fan_out, synapse % fan_out] += trace[synapse // fan_out]
        for i in range(size):
            noise[0, i] = noise[0, i] * np.uint32(NOISE_MULTIPLIER) + noise[1, i]
            total = current[i] + NOISE * np.int32(noise[0, i]) / 2.0**31 + induced_firing * level[i]
            total += stimuli[t] if i < inputs else 0.0
            for _ in range(2):
                v[i] += 0.5 * ((0.04 * v[i] + 5) * v[i] + 140 - u[i] + total)
            u[i] += RECOVERY_RATE[int(i >= excitatory)] * (SENSITIVITY * v[i] - u[i])
            trace[i] = trace[i] * TRACE_DECAY if trace[i] > 1e-20 else 0.0
            current[i], level_sum[i] = 0.0, level_sum[i] + level[i]
        if (start + t + 1) % UPDATE_EVERY == 0:
            for i in range(excitatory):
                for k in range(fan_out):
                    mean = (level_sum[i] + level_sum[targets[i, k]]) / (2 * UPDATE_EVERY)
                    rate = BASE_RATE * (1 - modulation) + modulation * mean
                    weights[i, k] = min(
                        max(weights[i, k] + rate * eligibility[i, k], 0), MAX_WEIGHT
                    )
                    eligibility[i, k] *= ELIGIBILITY_DECAY
            for i in range(size):
                level_sum[i] = 0.0
        for age in range(HISTORY - 1, 0, -1):
            history[age] = history[age - 1]
        history[0] = rewards[t]
        for i in range(size):
            level[i] = (1 - absorption) * level[i] + gains[i] * history[lags[i]]
