"""Learning weights and biases from random starts, by size (Figure 10), and a rule that goes on."""

import matplotlib
import numpy as np

from ...agents.fluctuation.rule import VARIANTS
from ..plotting import BLUE, GREY, ORANGE, WIDE, new_figure
from .lifetimes import draw_mean, lives
from .workbench import Claim, Findings, Workbench

_SAMPLES, _TOLERANCE, _MORE_FOR_TWO = 50, 0.06, 8
_PAPER_TWO, _PAPER_MORE = 0.62, (0.68, 0.72)
# The best fitness that the authors evolved, for 2 to 10 neurons.
_EVOLVED = (0.722, 1.293, 1.693, 2.168, 2.400, 2.681, 2.858, 3.014, 3.149)


def run(bench: Workbench) -> Findings:
    sizes, lifetime = bench.size(range(2, 11), (2, 5, 10)), bench.size(10_000, 1500)
    seeds = list(range(bench.size(100, 16)))
    cases = [(variant, size) for variant in ("paper", "annealed") for size in sizes]
    common = {"start": "random", "seeds": seeds, "samples": _SAMPLES, "learn_biases": True}
    jobs = [common | {"rule": VARIANTS[v] | {"lifetime": lifetime}, "size": n} for v, n in cases]
    for job in jobs:
        if job["size"] == 2:  # they either learn or do not, so their mean needs more runs
            job["seeds"] = list(range(_MORE_FOR_TWO * len(seeds)))
    results = dict(zip(cases, bench.map(lives, jobs), strict=True))
    finals = {case: np.array(result["performance"])[:, -1] for case, result in results.items()}
    settled = {case: float(np.mean(result["settled"])) for case, result in results.items()}

    figure, (curves, spread, beyond) = new_figure(1, 3, (WIDE, 3.6))
    for size in sizes:
        shade = matplotlib.colormaps["viridis"]((size - 2) / 9)
        draw_mean(curves, lifetime, results["paper", size]["performance"], str(size), color=shade)
    curves.legend(title="neurons", ncols=3, frameon=False, fontsize=8)
    spread.boxplot([finals["paper", size] for size in sizes], tick_labels=list(sizes))
    spread.set(xlabel="neurons", ylabel="final running performance")
    for variant, colour in (("paper", BLUE), ("annealed", ORANGE)):
        beyond.plot(
            sizes, [settled[variant, n] for n in sizes], "o-", color=colour, label=f"{variant} rule"
        )
    beyond.plot(range(2, 11), _EVOLVED, "--", color=GREY, label="the authors' evolved (10 s)")
    beyond.set(xlabel="neurons", ylabel="settled fitness", ylim=(0, 4.2))
    beyond.legend(frameon=False, loc="upper left")

    two, *more = (finals["paper", size].mean() for size in sizes)
    low, high = _PAPER_MORE
    gains = (
        f"{n} neurons: {settled['paper', n]:.2f} to {settled['annealed', n]:.2f}" for n in (2, 10)
    )
    claims = [
        Claim(
            "Final performance of two neurons",
            f"{_PAPER_TWO}",
            f"{two:.3f}",
            abs(two - _PAPER_TWO) <= _TOLERANCE,
        ),
        Claim(
            "Final performance of three to ten neurons",
            f"{low} to {high}",
            f"{min(more):.3f} to {max(more):.3f}",
            low - _TOLERANCE <= min(more) and max(more) <= high + _TOLERANCE,
        ),
        Claim("Settled fitness with the annealed rule", "not in the paper", "; ".join(gains)),
    ]
    rows = [
        {"rule": case[0], "size": case[1], "performance": float(finals[case].mean())}
        | {"performance_sd": float(finals[case].std()), "settled_fitness": settled[case]}
        for case in cases
    ]
    method = (
        f"{len(seeds)} random starts of each size ({_MORE_FOR_TWO * len(seeds)} of two neurons) "
        f"for {lifetime:,} s, learning biases too. The paper's values are read off its plot; "
        f"within {_TOLERANCE} counts as reproduced."
    )
    return Findings(method, claims, {"sizes": rows}, {"sizes": figure})
