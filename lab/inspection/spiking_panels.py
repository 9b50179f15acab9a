"""The parts of a report for spiking networks and swimmers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...circuits.spiking.dopamine import DopamineField
from ...envs.aquatic.physics import INTERVAL
from ..plotting import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, WIDE, new_figure
from .panels import Panel
from .recording import Recording

_RASTER_STEPS, _MOST_SPIKES = 1000, 60_000


def network_panels(recording: Recording) -> Iterator[Panel]:
    policy: Any = recording.policy
    anatomy = policy.anatomy
    hidden = anatomy.inputs + anatomy.outputs
    ends = (0, anatomy.inputs, hidden, anatomy.excitatory, anatomy.size)
    names = ("inputs", "outputs", "excitatory", "inhibitory")
    groups = {name: range(*ends[i : i + 2]) for i, name in enumerate(names)}
    colours = dict(zip(names, (GREEN, ORANGE, BLUE, RED), strict=True))

    figure, (axes,) = new_figure(size=(WIDE, 3.8))
    times, neurons = np.nonzero(np.unpackbits(recording.signals["spikes"][:_RASTER_STEPS], axis=1))
    times, neurons = (each[:: 1 + len(each) // _MOST_SPIKES] for each in (times, neurons))
    for name, group in groups.items():
        inside = (neurons >= group.start) & (neurons < group.stop)
        axes.plot(
            times[inside], neurons[inside], ".", markersize=2, color=colours[name], label=name
        )
    axes.set(xlabel="ms", ylabel="neuron")
    figure.legend(loc="outside upper center", ncols=4, frameon=False, markerscale=5)
    yield Panel("raster", "Spikes", f"The first {_RASTER_STEPS:,} ms of the episode.", figure)

    curves = {name: column for name, column in policy.history.items() if len(column) > 1}
    figure, (spread, *history) = new_figure(1, 1 + bool(curves), (WIDE, 3.2))
    reaches_output = np.isin(anatomy.targets[: anatomy.excitatory], groups["outputs"])
    weights = anatomy.weights[: anatomy.excitatory]
    for name, chosen in (("onto outputs", reaches_output), ("onto the rest", ~reaches_output)):
        spread.hist(
            weights[chosen], 40, range=(0, 4), histtype="step", log=True, linewidth=1.5, label=name
        )
    spread.set(xlabel="excitatory weight (all began at 1)", ylabel="synapses")
    spread.legend(frameon=False)
    for axes in history:
        (unit, xs), *lines = curves.items()
        for name, column in lines:
            axes.plot(xs, column, label=name.replace("_", " "))
        axes.set(xlabel=f"{unit} of training")
        axes.legend(frameon=False)
    yield Panel("weights", "Learned weights", "", figure)

    if policy.dopamine is not None:
        yield _dopamine(recording, policy)


def _dopamine(recording: Recording, policy: Any) -> Panel:
    by_record = "record" in recording.infos
    interval = INTERVAL if by_record else 1
    rewards = (
        recording.infos["record"][INTERVAL - 1 :: INTERVAL] if by_record else recording.rewards
    )
    field, levels = DopamineField(policy.dopamine, np.array([0.0, 0.5, 1.0]), not by_record), []
    for reward in rewards:
        field.update(reward)
        levels.append(field.levels)
    figure, (axes,) = new_figure(size=(WIDE, 2.8))
    places = zip(
        ("centre", "half-way", "rim"),
        (PURPLE, BLUE, GREEN),
        np.reshape(levels, (-1, 3)).T,
        strict=True,
    )
    for name, colour, level in places:
        axes.plot(
            interval * np.arange(1, len(level) + 1), level, color=colour, linewidth=1, label=name
        )
    axes.set(xlabel="ms", ylabel="dopamine")
    axes.legend(frameon=False)
    values = ", ".join(
        f"{name.replace('_', ' ')} {x:.3g}" for name, x in vars(policy.dopamine).items()
    )
    caption = (
        f"What this episode's rewards would release under the parameters of training ({values}). "
        "A saved network is frozen, and does not feel it."
    )
    return Panel("dopamine", "Dopamine", caption, figure)


def path_panels(recording: Recording) -> Iterator[Panel]:
    centre = recording.infos["centre"]
    figure, (above, aside, progress) = new_figure(1, 3, (WIDE, 3.3))
    for axes, title, axis in ((above, "from above", 1), (aside, "from the side", 2)):
        axes.plot(centre[:, 0], centre[:, axis], color=BLUE)
        axes.plot(0, 0, "o", color=GREY)
        axes.plot(centre[-1, 0], centre[-1, axis], "o", color=ORANGE)
        axes.set(title=title, xlabel="x (body lengths)", ylabel="xyz"[axis])
        axes.set_aspect("equal", "datalim")
    progress.plot(recording.infos["distance"], color=INK)
    progress.set(title="distance from the start", xlabel="step")
    yield Panel("path", "Path", "The centre of mass, from grey to orange.", figure)

    figure, (axes,) = new_figure(size=(WIDE, 2.8))
    axes.imshow(
        recording.actions[-400:].T,
        aspect="auto",
        cmap="Oranges",
        interpolation="nearest",
        vmin=0,
        vmax=1.3,
    )
    axes.grid(visible=False)
    axes.set(xlabel="the last steps", ylabel="output")
    yield Panel("gait", "Gait", "Which outputs fire. They are numbered from tail to head.", figure)
