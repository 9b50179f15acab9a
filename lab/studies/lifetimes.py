"""Many lifetimes of the fluctuation rule, for the studies of Yoder et al. (2022)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...agents.fluctuation.lanes import FusedFluctuations
from ...agents.fluctuation.rule import Rule
from ...agents.oscillator import first_parameters
from ...circuits.simd import LANES
from ...envs.pattern import ACTION_SCALE, PatternEnv

OSCILLATES = 0.5  # the running performance above which a circuit counts as having learned


def begin(
    rule: Rule, starts: Sequence[Any], seeds: Sequence[int], plant: PatternEnv
) -> FusedFluctuations:
    """A start is a vector of parameters, or a name that `first_parameters` knows."""
    centres = [
        first_parameters(plant, start, seed) if isinstance(start, str) else start
        for start, seed in zip(starts, seeds, strict=True)
    ]
    return FusedFluctuations(rule, np.array(centres), seeds, plant.twin(), ACTION_SCALE)


def lives(
    rule: dict[str, Any],
    start: Any,
    seeds: list[int],
    samples: int = 1,
    size: int = 2,
    learn_biases: bool = False,
) -> dict[str, Any]:
    """For each run: its performance at `samples` even times, and its settled fitness at the end.

    `start` is a name for all runs, or a list with one for each.
    """
    plant, settings = PatternEnv(size=size, learn_biases=learn_biases), Rule(**rule)
    starts = [start] * len(seeds) if isinstance(start, str) else start
    performance, settled = [], []
    for first in range(0, len(seeds), LANES):
        runs = begin(settings, starts[first : first + LANES], seeds[first : first + LANES], plant)
        curve = []
        for _ in range(samples):
            runs.live(settings.steps("lifetime") // samples)
            curve.append(runs.performance)
        performance += np.transpose(curve).round(5).tolist()
        settled += [plant.network(centres).settled_fitness() for centres in runs.centres]
    return {"performance": performance, "settled": settled}


def draw_mean(axes: Any, lifetime: float, curves: Any, label: str, **style: Any) -> None:
    """The mean over runs, in a band of one standard error."""
    curves = np.asarray(curves)
    times = np.linspace(0, lifetime, curves.shape[1] + 1)[1:]
    mean, error = curves.mean(axis=0), curves.std(axis=0) / np.sqrt(len(curves))
    (line,) = axes.plot(times, mean, label=label, **style)
    axes.fill_between(times, mean - error, mean + error, color=line.get_color(), alpha=0.15, lw=0)
    axes.set(xlabel="simulated seconds", ylabel="running performance")
