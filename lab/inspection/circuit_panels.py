"""The parts of a report that look inside a circuit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...agents.circuit_policy import CircuitPolicy
from ...circuits.controller import Controller
from ..evaluation import arena_for
from ..plotting import BLUE, GREEN, GREY, ORANGE, RED, WIDE, literal, new_figure
from .lesions import as_circuit, lesion_table
from .panels import Panel, episodes_within, seeds_within
from .recording import Recording

_MOST_NEURONS, _MOST_LINKS = 24, 48
_FEWEST_LESIONS = 12
_LESION_STEPS = 220_000
_NOTATION = {
    "excitatory": "A->B excites",
    "inhibitory": "A-|B inhibits",
    "gap": "A==B is a gap junction",
}


def circuit_panels(recording: Recording) -> Iterator[Panel]:
    policy = as_circuit(recording.policy, "this report")
    controller, potentials = policy.controller, recording.signals["potential"]
    liveliest = np.argsort(-np.ptp(potentials, axis=0), kind="stable")[:_MOST_NEURONS]
    shown = sorted(liveliest, key=lambda i: (_role(controller, i), i))
    coloured = any(_role(controller, i) != 1 for i in shown)
    caption = (
        "Each neuron's resting potential is 0, its highest in the episode 1 and its lowest −1, "
        "as in Figure 6 of Lechner, Hasani and Grosu (2018). "
        + "Sensory neurons are green and motor neurons orange. " * coloured
        + f"The range on the right is in {controller.potential_unit}."
        + f" These are the {len(shown)} most active neurons." * (len(shown) < len(controller.names))
    )
    yield Panel("traces", "Neural activity", caption, _traces(controller, potentials, shown))
    yield _time_constant_panel(controller, potentials, shown)
    yield _lesion_panel(recording, policy, [controller.names[i] for i in liveliest])


def _time_constant_panel(controller: Controller, potentials: np.ndarray, shown: list[int]) -> Panel:
    milliseconds = 1000 * controller.time_constants(potentials[:: max(1, len(potentials) // 1000)])
    caption = "How quickly each neuron follows its input" + (
        ": the median over the episode, and the range that opening and closing synapses give it."
        if (np.ptp(milliseconds, axis=0) > 0).any()
        else "."
    )
    figure = _time_constants(controller, milliseconds, shown)
    return Panel("time_constants", "Time constants", caption, figure)


def _lesion_panel(recording: Recording, policy: CircuitPolicy, liveliest: list[str]) -> Panel:
    """Where even one episode of each is too costly, fewer parts are tried."""
    controller, potentials = policy.controller, recording.signals["potential"]
    links, sample = controller.links, potentials[:: max(1, len(potentials) // 200)]
    busiest = np.argsort(-np.abs(controller.currents(sample)).mean(axis=0), kind="stable")
    affordable = max(_FEWEST_LESIONS, int(episodes_within(recording, 2 * _LESION_STEPS)))
    neurons = liveliest[: affordable // 3]
    names = [links[i].name for i in busiest[: min(_MOST_LINKS, affordable - len(neurons))]]
    seeds = seeds_within(recording, _LESION_STEPS, len(neurons) + len(names))
    with arena_for(policy, recording.recipe) as arena:
        table = lesion_table(arena, policy, seeds, neurons, names, lambda *_: None)
    intact = table["mean_return"][0]
    parts = {
        part: table[table["part"] == part].sort_values("change", kind="stable")
        for part in ("neuron", "synapse")
    }
    kinds = {link.kind for link in links}
    notation = "; ".join(words for kind, words in _NOTATION.items() if kind in kinds)
    limits = [f"the {len(neurons)} most active neurons"] * (len(neurons) < len(controller.names))
    limits += [f"the {len(names)} busiest synapses"] * (len(names) < len(links))
    measure = (
        "return of one episode"
        if len(seeds) == 1
        else f"mean return of the same {len(seeds)} episodes"
    )
    caption = (
        f"The {measure} with one part removed; intact, it is {intact:.5g}."
        + f" {notation}." * bool(notation)
        + f" Only {' and '.join(limits)} were tried." * bool(limits)
    )
    tables = tuple(
        pd.DataFrame(
            {part: rows["name"], "return": rows["mean_return"], "change": rows["change"].round(3)}
        )
        for part, rows in parts.items()
    )
    return Panel("lesions", "Lesions", caption, _lesions(parts, intact), tables)


def _role(controller: Controller, index: int) -> int:
    """0 for sensory, 1 for an interneuron or one that is both, 2 for motor."""
    name = controller.names[index]
    return 1 + (name in controller.motor) - (name in controller.sensory)


def _short(name: str) -> str:
    return literal(name if len(name) <= 24 else name[:23] + "…")


def _traces(controller: Controller, potentials: np.ndarray, shown: list[int]) -> Figure:
    figure, (axes,) = new_figure(size=(WIDE, 0.7 + 0.42 * len(shown)))
    excursions = potentials - controller.resting_levels
    highest, lowest = excursions.max(axis=0).clip(min=1e-9), excursions.min(axis=0).clip(max=-1e-9)
    normalised = np.where(excursions > 0, excursions / highest, excursions / -lowest)
    levels = -2.3 * np.arange(len(shown))
    for level, i in zip(levels, shown, strict=True):
        colour = (GREEN, BLUE, ORANGE)[_role(controller, i)]
        axes.plot(level + normalised[:, i], color=colour, linewidth=1)
        axes.fill_between(
            range(len(potentials)), level, level + normalised[:, i], color=colour, alpha=0.14, lw=0
        )
    axes.set_yticks(levels, [_short(controller.names[i]) for i in shown])
    axes.set(xlabel="step", xlim=(0, max(1, len(potentials) - 1)), ylim=(levels[-1] - 1.2, 1.2))
    ranges = axes.secondary_yaxis("right")
    spans = [f"{potentials[:, i].min():.1f} to {potentials[:, i].max():.1f}" for i in shown]
    ranges.set_yticks(levels, spans, fontsize=8, color="#686d76")
    ranges.spines["right"].set_visible(False)
    ranges.tick_params(length=0)
    return figure


def _time_constants(controller: Controller, milliseconds: np.ndarray, shown: list[int]) -> Figure:
    shown = [i for i in shown if np.isfinite(milliseconds[0, i])]
    figure, (axes,) = new_figure(size=(WIDE, 0.8 + 0.24 * max(2, len(shown))))
    for row, i in enumerate(shown):
        low, middle, high = np.percentile(milliseconds[:, i], [0, 50, 100])
        colour = (GREEN, BLUE, ORANGE)[_role(controller, i)]
        axes.plot(
            [low, high], [row, row], color=colour, linewidth=5, alpha=0.3, solid_capstyle="round"
        )
        axes.plot(middle, row, "o", color=colour)
    axes.set_yticks(range(len(shown)), [_short(controller.names[i]) for i in shown])
    axes.set(xscale="log" if shown else "linear", xlabel="ms of the circuit's own time")
    axes.set_ylim(max(1, len(shown)) - 0.4, -0.6)
    return figure


def _lesions(parts: dict[str, pd.DataFrame], intact: float) -> Figure:
    widths = [max(4, len(rows)) for rows in parts.values()]
    figure, panels = new_figure(1, 2, (WIDE, 3.4), sharey=True, width_ratios=widths)
    for axes, (part, rows) in zip(panels, parts.items(), strict=True):
        colours = np.where(rows["change"] < 0, RED, BLUE)
        axes.bar(range(len(rows)), rows["change"], bottom=intact, color=colours, width=0.7)
        axes.axhline(intact, color=GREY, linewidth=1)
        axes.set_xticks(
            range(len(rows)), [_short(name) for name in rows["name"]], rotation=90, fontsize=8
        )
        axes.set_title(f"without one {part}", fontsize=10, loc="left")
        axes.grid(axis="x", visible=False)
        axes.use_sticky_edges = False
    panels[0].set_ylabel("return")
    return figure
