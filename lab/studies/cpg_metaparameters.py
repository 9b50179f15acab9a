"""The rule's amplitude, convergence rate, period and window, each in turn (Figures 6 to 9)."""

import numpy as np

from ..plotting import WIDE, new_figure
from .lifetimes import draw_mean, lives
from .workbench import Claim, Findings, Workbench

_LIFETIME, _SAMPLES = 2000, 100
_VALUES = {
    "amplitude": (1, 2, 4, 6, 8),
    "convergence_rate": (0.25, 0.75, 1.5, 3, 6),
    "period": (1.5, 3, 6, 12, 24),
    "window": (1, 2.5, 5, 10, 20),
}
_CLAIMS = {
    "amplitude": "too small an amplitude stops early, and too large a one overshoots (Figure 6)",
    "convergence_rate": "the convergence rate must suit the amplitude (Figure 7)",
    "period": "short periods overshoot, and long ones explore slowly (Figure 8)",
    "window": "a short window fails to converge, and a long one converges too soon (Figure 9)",
}


def run(bench: Workbench) -> Findings:
    seeds = list(range(bench.size(96, 8)))
    cases = [(name, value) for name, values in _VALUES.items() for value in values]
    jobs = [
        {
            "rule": {"lifetime": _LIFETIME, name: value},
            "start": "far",
            "seeds": seeds,
            "samples": _SAMPLES,
        }
        for name, value in cases
    ]
    results = dict(zip(cases, bench.map(lives, jobs), strict=True))
    figure, panels = new_figure(2, 2, (WIDE, 6.4), sharey=True)
    claims, rows = [], []
    for axes, (name, values) in zip(panels, _VALUES.items(), strict=True):
        settled = [float(np.mean(results[name, value]["settled"])) for value in values]
        for value, fitness in zip(values, settled, strict=True):
            curves = np.array(results[name, value]["performance"])
            draw_mean(axes, _LIFETIME, curves, f"{value:g}")
            scores = {"performance": float(curves[:, -1].mean()), "settled_fitness": fitness}
            rows.append({"setting": name, "value": value} | scores)
        axes.legend(title=name.replace("_", " "), frameon=False, loc="upper left", fontsize=8)
        ours = ", ".join(f"{v:g}: {x:.2f}" for v, x in zip(values, settled, strict=True))
        best_inside = 0 < int(np.argmax(settled)) < len(values) - 1
        claims.append(
            Claim(f"Settled fitness by {name.replace('_', ' ')}", _CLAIMS[name], ours, best_inside)
        )
    method = (
        f"{len(seeds)} seeds from the far start for {_LIFETIME:,} s, the other settings at their "
        "defaults. The paper shows single runs; here a claim holds if the best mean settled "
        "fitness lies at neither end of the range."
    )
    return Findings(method, claims, {"metaparameters": rows}, {"metaparameters": figure})
