"""The parts of a report that any policy may have, and the type of all parts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...agents.circuit_policy import CircuitPolicy
from ..plotting import BLUE, ORANGE, WIDE, literal, new_figure
from .recording import Recording, labels
from .robustness import DELAY_STEPS, NOISE_SHARES, robustness_table

_MOST_TRACES = 6
_ROBUSTNESS_STEPS = 90_000
_MOST_LENGTHENING = 10
_LINKS_PER_ENGINE_STEP = 200  # a circuit of this size costs about as much as a step of a task


class Panel(NamedTuple):
    name: str
    title: str
    caption: str
    figure: Figure | None
    tables: tuple[pd.DataFrame, ...] = ()


def episodes_within(recording: Recording, steps: float) -> float:
    """How many episodes cost as much as `steps` with a small policy."""
    policy = recording.policy
    links = len(policy.controller.links) if isinstance(policy, CircuitPolicy) else 0
    # Where success ends an episode, a hindered policy plays far longer than the recorded one.
    length = min(recording.step_limit, _MOST_LENGTHENING * len(recording.rewards))
    return steps / (length * max(1, links / _LINKS_PER_ENGINE_STEP))


def seeds_within(recording: Recording, steps: float, conditions: int) -> range:
    """As many episodes of each condition as a budget of steps allows, from 1 to 20."""
    count = int(np.clip(episodes_within(recording, steps) / conditions, 1, 20))
    return range(
        recording.seed, recording.seed + min(count, recording.recipe.task.evaluation_episodes)
    )


def behaviour(recording: Recording) -> Iterator[Panel]:
    task, traces = recording.recipe.task, []
    for kind, names, values, colour in (
        ("observation", task.observations, recording.observations, BLUE),
        ("action", task.actions, recording.actions, ORANGE),
    ):
        titles = [f"{kind}: {name}" for name in labels(names, values)[:_MOST_TRACES]]
        traces += [(title, values[:, i], colour) for i, title in enumerate(titles)]
    traces.append(("return so far", np.cumsum(recording.rewards), "#555"))
    rows = -(-len(traces) // 3)
    figure, panels = new_figure(rows, 3, (WIDE, 0.4 + 1.35 * rows), sharex=True)
    for axes, (title, trace, colour) in zip(panels, traces, strict=False):
        axes.plot(trace, color=colour, linewidth=1.1)
        axes.set_title(literal(title), fontsize=10, loc="left")
    for axes in panels[len(traces) :]:
        axes.remove()
    for axes in panels[: len(traces)][-3:]:
        axes.tick_params(labelbottom=True)
    figure.supxlabel("step", fontsize=10)
    cut = max(recording.observations.shape[1], recording.actions.shape[1]) > _MOST_TRACES
    caption = f"At most {_MOST_TRACES} observations and actions are drawn." * cut
    yield Panel("behaviour", "Observations and actions", caption, figure)


def robustness(recording: Recording) -> Iterator[Panel]:
    seeds = seeds_within(recording, _ROBUSTNESS_STEPS, 1 + len(NOISE_SHARES) + len(DELAY_STEPS))
    table = robustness_table(recording, seeds)
    figure, panels = new_figure(1, 2, (WIDE, 2.9), sharey=True)
    for axes, varied, other in zip(panels, ("noise", "delay"), ("delay", "noise"), strict=True):
        rows = table[table[other] == 0]
        axes.plot(rows[varied], rows["mean_return"], "o-", color=BLUE)
        axes.fill_between(
            rows[varied], rows["lowest"], rows["highest"], color=BLUE, alpha=0.15, lw=0
        )
    panels[0].set(xlabel="sensor noise: SD as a share of the sensor's scale", ylabel="return")
    panels[0].xaxis.set_major_formatter(PercentFormatter(1, 0))
    panels[1].set(xlabel="action delay (steps)")
    measure = "One episode" if len(seeds) == 1 else f"Mean and range of {len(seeds)} episodes"
    caption = (
        f"{measure}, with no retraining. A sensor's scale is the paper's if it has one, or else "
        "half the observation's range in the episode above."
    )
    yield Panel("robustness", "Sensor noise and action delay", caption, figure)
