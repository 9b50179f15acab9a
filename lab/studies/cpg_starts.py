"""Learning from every point of a grid over the four weights (Figure 5)."""

import itertools

import numpy as np

from ...envs.pattern import CIRCUITS
from ..plotting import BLUE, ORANGE, WIDE, new_figure
from .lifetimes import OSCILLATES, lives
from .workbench import Claim, Findings, Workbench

_RUNS_PER_JOB, _BAND = 128, 10


def run(bench: Workbench) -> Findings:
    values, lifetime = np.linspace(-16, 16, bench.size(9, 4)).tolist(), bench.size(10_000, 2000)
    starts = list(itertools.product(values, repeat=4))
    seeds = list(range(len(starts)))
    chunks = [slice(first, first + _RUNS_PER_JOB) for first in seeds[::_RUNS_PER_JOB]]
    jobs = [{"rule": {"lifetime": lifetime}, "start": starts[c], "seeds": seeds[c]} for c in chunks]
    results = bench.map(lives, jobs)
    finals = np.concatenate([result["performance"] for result in results])[:, 0]
    settled = np.concatenate([result["settled"] for result in results])
    distances = np.linalg.norm(np.subtract(starts, CIRCUITS["progenitor"]), axis=1)
    bands = (distances // _BAND).astype(int)
    shares = {band: np.mean(finals[bands == band] > OSCILLATES) for band in np.unique(bands)}

    figure, (each, by_band) = new_figure(1, 2, (WIDE, 3.8), width_ratios=(3, 2))
    each.plot(distances, finals, ".", color=BLUE, alpha=0.3, markersize=4)
    each.set(xlabel="distance of the start from the progenitor", ylabel="final running performance")
    names = [f"{_BAND * band}–{_BAND * (band + 1)}" for band in shares]
    by_band.bar(names, list(shares.values()), color=ORANGE)
    by_band.set(xlabel="distance", ylabel=f"share that ends above {OSCILLATES}", ylim=(0, 1))
    nearest, *_, farthest = shares.values()
    claims = [
        Claim(
            "Success falls with the distance from a good circuit",
            "most of the nearest succeed, and none of the farthest",
            ", ".join(f"{name}: {x:.2f}" for name, x in zip(names, shares.values(), strict=True)),
            nearest > 0.5 and farthest < 0.05,
        )
    ]
    rows = [
        dict(
            zip(
                ("w00", "w01", "w10", "w11", "distance", "performance", "settled_fitness"),
                row,
                strict=True,
            )
        )
        for row in np.column_stack([starts, distances, finals, settled]).round(5).tolist()
    ]
    method = f"{len(starts):,} starts, one run each, for {lifetime:,} simulated seconds."
    return Findings(method, claims, {"starts": rows}, {"starts": figure})
