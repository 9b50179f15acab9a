"""The reward-modulated fluctuation rule, as its equations. It knows only parameters and a reward.

Each parameter swings about its centre C with the amplitude A and a random period. With R the
performance P less its recent mean (the paper's equation 8 has the sign reversed), each step does

    A -= convergence_rate * R        C += learning_rate * A sin(phase) * R

With `recovery`, which the paper lacks, A is also drawn towards a level that falls from its first
value to 0 over the lifetime.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...circuits.jit import kernel
from ..settings import setting

STEP_SECONDS = 0.01  # the rule's own clock: one reward a step, whatever the plant
_STEPS_PER_TENTH = 10


@dataclass(frozen=True)
class Rule:
    lifetime: float | None = setting(
        None, "simulated seconds: 2000, or the duration if given", (0.01, 1_000_000)
    )
    amplitude: float = setting(4.0, "A at the start", (0, 8))
    max_amplitude: float = setting(8.0, "the most that A can grow to", (0, 8))
    learning_rate: float = setting(1.0, "alpha: how far a reward moves C", (0, 1000))
    convergence_rate: float = setting(1.5, "beta: how far a reward shrinks A", (0, 1000))
    period: float = setting(6.0, "mean period in s; SD 1/6 of it, within 1/3", (0.3, 10_000))
    window: float = setting(10.0, "seconds over which performance is averaged", (0.01, 10_000))
    transient: float = setting(100.0, "seconds before learning begins", (0, 1_000_000))
    limit: float = setting(16.0, "C stays within plus and minus this", (0, 16))
    recovery: float = setting(0.0, "1/s at which A returns to a level that fades with age", (0, 10))

    def steps(self, name: str) -> int:
        return round((getattr(self, name) or 0) / STEP_SECONDS)


# `annealed` keeps exploring until late in life, whatever it has gained so far.
VARIANTS: dict[str, dict[str, float]] = {
    "paper": {"amplitude": 4.0, "learning_rate": 1.0, "window": 10.0, "recovery": 0.0},
    "annealed": {"amplitude": 8.0, "learning_rate": 0.4, "window": 3.0, "recovery": 0.005},
}


class Fluctuations:
    """One learner, a step at a time: call `parameters`, act, then call `reward`."""

    def __init__(self, rule: Rule, centres: np.ndarray, seed: int) -> None:
        self.rule, self._seed = rule, seed
        self.centres, self.amplitude, self.steps = np.array(centres, float), rule.amplitude, 0
        self._clocks, self._cycles = np.zeros(len(centres)), np.zeros(len(centres), int)
        self._periods = np.array(
            [draw_period(seed, i, 0, rule.period) for i in range(len(centres))]
        )
        self._recent, self._recent_sum = np.zeros(rule.steps("window")), 0.0
        self._transient, self._lifetime = rule.steps("transient"), rule.steps("lifetime")

    @property
    def performance(self) -> float:
        """The mean over the window, per second."""
        return self._recent_sum / self.rule.window

    def parameters(self) -> np.ndarray:
        self._clocks += 1
        for i in np.flatnonzero(self._clocks > self._periods):
            self._clocks[i], self._cycles[i] = 0, self._cycles[i] + 1
            self._periods[i] = draw_period(self._seed, i, self._cycles[i], self.rule.period)
        self._swings = np.sin(2 * np.pi * self._clocks / self._periods)
        return self.centres + self.amplitude * self._swings

    def reward(self, performance: float) -> None:
        rule, slot = self.rule, self.steps % len(self._recent)
        if self.steps >= self._transient:
            surprise = performance - self._recent_sum / len(self._recent)
            level = rule.amplitude * max(0.0, 1 - self.steps / max(1, self._lifetime))
            change = rule.recovery * STEP_SECONDS * (level - self.amplitude)
            change -= rule.convergence_rate * surprise
            self.amplitude = min(max(self.amplitude + change, 0.0), rule.max_amplitude)
            moved = self.centres + rule.learning_rate * self.amplitude * surprise * self._swings
            self.centres = np.clip(moved, -rule.limit, rule.limit)
        self._recent_sum += performance - self._recent[slot]
        self._recent[slot] = performance
        self.steps += 1


@kernel
def draw_period(seed: int, parameter: int, cycle: int, mean: float) -> float:
    """In steps: a normal draw rounded to 0.1 s. It depends on its arguments alone, so a run is
    the same in any lane of any batch."""
    first = _mix(_mix(_mix(np.uint64(seed)) + np.uint64(parameter)) + np.uint64(cycle))
    radius = math.sqrt(-2 * math.log((float(first >> np.uint64(11)) + 1) / 2.0**53))
    normal = radius * math.cos(2 * math.pi * float(_mix(first)) / 2.0**64)
    seconds = mean * (1 + min(max(normal, -2.0), 2.0) / 6)
    return float(_STEPS_PER_TENTH * round(10 * seconds))


@kernel
def _mix(x: np.uint64) -> np.uint64:
    """SplitMix64's finaliser."""
    x += np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))
