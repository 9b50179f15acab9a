"""Fitness over the progenitor's two self-weights, with and without transients (Figure 4)."""

import numpy as np

from ...envs.pattern import CIRCUITS, PatternEnv
from ..plotting import RED, new_figure
from .workbench import Claim, Findings, Workbench

_FLAT = 1e-3
_AUTHORS_PROGENITOR = 0.72175


def run(bench: Workbench) -> Findings:
    axis = np.linspace(-16, 16, bench.size(129, 33)).tolist()
    grid = np.array(bench.map(_column, [{"w00": w00, "axis": axis} for w00 in axis]))
    progenitor = CIRCUITS["progenitor"]
    figure, panels = new_figure(1, 2, (9.6, 4.1), sharey=True)
    titles = ("fitness: the first 10 s", "settled fitness: 50 s after 250 s")
    for axes, title, values in zip(panels, titles, grid.T, strict=True):
        image = axes.pcolormesh(axis, axis, values, vmin=0, vmax=grid.max())
        axes.plot(progenitor[0], progenitor[3], "+", color=RED, markersize=10)
        axes.set(title=title, xlabel="w00", aspect="equal")
    panels[0].set_ylabel("w11")
    figure.colorbar(image, ax=panels)
    fitness = PatternEnv().network(np.array(progenitor)).fitness()
    flat = (grid < _FLAT).mean(axis=(0, 1))
    claims = [
        Claim(
            "The progenitor's fitness",
            f"{_AUTHORS_PROGENITOR}",
            f"{fitness:.5f}",
            abs(fitness - _AUTHORS_PROGENITOR) < 1e-4,
        ),
        Claim(
            "Transients give a slope where the settled landscape is flat",
            "yes",
            f"{flat[0]:.0%} of the plane is flat with them, and {flat[1]:.0%} without",
            flat[0] < flat[1] / 2,
        ),
    ]
    rows = [
        {"w00": w00, "w11": w11, "fitness": pair[0], "settled_fitness": pair[1]}
        for w00, column in zip(axis, grid.round(6).tolist(), strict=True)
        for w11, pair in zip(axis, column, strict=True)
    ]
    method = (
        f"A grid of {len(axis)} by {len(axis)}; the cross is the progenitor. Flat is below {_FLAT}."
    )
    return Findings(method, claims, {"landscape": rows}, {"landscapes": figure})


def _column(w00: float, axis: list[float]) -> list[tuple[float, float]]:
    plant, (_, w01, w10, _) = PatternEnv(), CIRCUITS["progenitor"]
    networks = (plant.network(np.array([w00, w01, w10, w11])) for w11 in axis)
    return [(network.fitness(), network.settled_fitness()) for network in networks]
