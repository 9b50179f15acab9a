"""Single lifetimes in detail (Figures 1, 2 and 11)."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...agents.fluctuation.rule import Rule
from ...circuits.simd import LANES
from ...envs.pattern import PatternEnv
from ..plotting import BLUE, RED, WIDE, new_figure
from .lifetimes import OSCILLATES, begin
from .workbench import Claim, Findings, Workbench

_SAMPLES, _FINE_STEPS, _FINE_SAMPLES = 500, 5, 400
_CASES: dict[str, dict[str, Any]] = {
    "figure-1": {"start": "near", "size": 2, "amplitude": 2.0, "lifetime": 500},
    "figure-2": {"start": "far", "size": 2, "amplitude": 4.0, "lifetime": 2000},
    "figure-11": {"start": "random", "size": 10, "amplitude": 4.0, "lifetime": 2000},
}


def run(bench: Workbench) -> Findings:
    share = bench.size(1, 2)
    jobs = [case | {"lifetime": case["lifetime"] // share} for case in _CASES.values()]
    claims, tables, figures = [], {}, {}
    for name, job, life in zip(_CASES, jobs, bench.map(_follow, jobs), strict=True):
        title = f"{job['size']} neurons learn to oscillate from the {job['start']} start"
        learned = sum(final > OSCILLATES for final in life["finals"])
        ours = f"{learned} of {LANES} seeds; the median ends at {np.median(life['finals']):.2f}"
        paper = f"one run, {name.replace('figure-', 'Figure ')}"
        claims.append(Claim(title, paper, ours, learned > LANES / 2))
        figures[name] = _figure(title, life)
        tables[name] = [
            {"seconds": t, "performance": p, "amplitude": a}
            | {f"centre_{i}": c for i, c in enumerate(cs)}
            for t, p, a, cs in zip(
                *(life[key] for key in ("seconds", "performance", "amplitude", "centres")),
                strict=True,
            )
        ]
    method = (
        f"Seeds 0 to {LANES - 1} of each case; the figures show seed 0. A run has learned if its "
        f"running performance ends above {OSCILLATES}. Ten neurons learn their biases too."
    )
    return Findings(method, claims, dict(tables), figures)


def _follow(start: str, size: int, amplitude: float, lifetime: float) -> dict[str, Any]:
    rule, plant = Rule(lifetime, amplitude), PatternEnv(size=size, learn_biases=size != 2)
    runs, rows = begin(rule, [start] * LANES, range(LANES), plant), []
    for _ in range(_SAMPLES):
        runs.live(rule.steps("lifetime") // _SAMPLES)
        rows.append((runs.steps / 100, runs.performance[0], runs.amplitude[0], runs.centres[0]))
    life: dict[str, Any] = {"finals": runs.performance, "outputs": []}
    for _ in range(_FINE_SAMPLES):
        runs.live(_FINE_STEPS)
        life["outputs"].append(runs.world[0, :size])
    columns = (np.round(column, 4) for column in zip(*rows, strict=True))
    return life | dict(
        zip(("seconds", "performance", "amplitude", "centres"), columns, strict=True)
    )


def _figure(title: str, life: dict[str, Any]) -> Figure:
    figure, (learning, centres, outputs) = new_figure(1, 3, (WIDE, 3.2))
    learning.plot(life["seconds"], life["performance"], color=BLUE, label="running performance")
    learning.plot(
        life["seconds"], np.divide(life["amplitude"], 8), color=RED, label="amplitude / 8"
    )
    learning.legend(frameon=False, ncols=2, fontsize=8, loc="lower left", bbox_to_anchor=(0, 1))
    learning.set(xlabel="simulated seconds", ylim=(0, None))
    centres.plot(life["seconds"], life["centres"], linewidth=1)
    centres.set(xlabel="simulated seconds", ylabel="centres of the parameters")
    outputs.plot(np.arange(_FINE_SAMPLES) * _FINE_STEPS / 100, life["outputs"], linewidth=1)
    outputs.set(xlabel="seconds after the end", ylabel="outputs")
    figure.suptitle(title)
    return figure
