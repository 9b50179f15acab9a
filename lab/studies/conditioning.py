"""Instrumental conditioning with the six methods (Figure 1)."""

from typing import Any

import numpy as np

from ...circuits.spiking import METHODS
from ..plan import Budget, Plan
from ..plotting import BLUE, GREY, ORANGE, WIDE, new_figure
from ..training import train_in_memory
from .workbench import Claim, Findings, Workbench

_FULL = {"trials": 800, "reversal": 400}
_QUICK = {"trials": 100, "reversal": 100, "trial_seconds": 3, "reward": 0.1, "stimulus": 20}
_LEARNS = {"da-stdp", "dm-stdp", "ifdm-stdp"}  # according to the paper
_GAP = 0.1


def run(bench: Workbench) -> Findings:
    task: dict[str, Any] = bench.size(_FULL, _QUICK)
    seeds = range(bench.size(5, 2))
    jobs = [{"method": method, "seed": seed, "task": task} for method in METHODS for seed in seeds]
    histories = iter(bench.map(_condition, jobs))
    figure, panels = new_figure(2, 3, (WIDE, 5.6), sharex=True, sharey=True)
    claims, rows = [], []
    for axes, method in zip(panels, METHODS, strict=True):
        runs = [next(histories) for _ in seeds]
        trials = runs[0]["trial"]
        a, b = (np.array([run[name] for run in runs]) for name in ("weight_a", "weight_b"))
        for weights, colour, label in ((a, ORANGE, "onto A"), (b, BLUE, "onto B")):
            mean, deviation = weights.mean(axis=0), weights.std(axis=0)
            axes.plot(trials, mean, color=colour, label=label)
            axes.fill_between(
                trials, mean - deviation, mean + deviation, color=colour, alpha=0.2, lw=0
            )
        axes.axvline(task["reversal"], color=GREY, linestyle="--", linewidth=1)
        axes.set_title(method.upper())
        turn = trials.index(task["reversal"])
        learned, reversed_ = a[:, turn] - b[:, turn] > _GAP, b[:, -1] - a[:, -1] > _GAP
        ours = (
            f"A on {learned.sum()} and B on {reversed_.sum()} of {len(seeds)} seeds; onto A / B "
            f"{a[:, turn].mean():.2f} / {b[:, turn].mean():.2f}, "
            f"then {a[:, -1].mean():.2f} / {b[:, -1].mean():.2f}"
        )
        succeeds = np.mean(learned & reversed_) > 0.5
        expected = method in _LEARNS
        claims.append(
            Claim(
                f"{method.upper()} learns A, then B",
                "yes" if expected else "no",
                ours,
                succeeds == expected,
            )
        )
        rows += [
            {"method": method, "seed": seed} | dict(zip(run, values, strict=True))
            for seed, run in zip(seeds, runs, strict=True)
            for values in zip(*run.values(), strict=True)
        ]
    panels[0].legend(frameon=False)
    figure.supxlabel("trial")
    figure.supylabel("mean weight from the inputs")
    method = (
        f"{len(seeds)} seeds of each method with {task}; bands are one SD. A group is learned "
        f"if the mean weight onto it exceeds the other's by {_GAP} when its trials end."
    )
    return Findings(method, claims, {"weights": rows}, {"conditioning": figure})


def _condition(method: str, seed: int, task: dict[str, Any]) -> dict[str, list[float]]:
    budget = Budget(iterations=task["trials"])
    plan = Plan.checked(
        "InstrumentalConditioning-v0", task, "stdp", {"method": method}, seed, budget
    )
    return train_in_memory(plan).policy().history  # type: ignore[attr-defined]
