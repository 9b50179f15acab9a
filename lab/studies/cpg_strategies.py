"""The fluctuation rule against a hill climber and a random walker (Figure 3)."""

import contextlib

import numpy as np

from ...agents.learner import never
from ..plan import Budget, Plan
from ..plotting import INK, new_figure
from ..training import make_learner
from .lifetimes import draw_mean, lives
from .workbench import Claim, Findings, Workbench

_LIFETIME, _TRIAL_SECONDS = 2000, 10
_TRIALS = _LIFETIME // _TRIAL_SECONDS
_AUTHORS = {250: 0.112, 500: 0.240, 1000: 0.588}  # the means of their 100 stored runs
_TOLERANCE = 0.05


def run(bench: Workbench) -> Findings:
    seeds = list(range(bench.size(100, 8)))
    job = {"rule": {"lifetime": _LIFETIME}, "start": "far", "seeds": seeds, "samples": _TRIALS}
    curves = {"fluctuation": np.array(bench.map(lives, [job])[0]["performance"])}
    searches = ("hill-climb", "random-walk")
    walks = bench.map(_walk, [{"search": search, "seeds": seeds} for search in searches])
    curves |= dict(zip(searches, map(np.array, walks), strict=True))
    means = {name: each.mean(axis=0) for name, each in curves.items()}

    def at(name: str, seconds: int) -> float:
        return float(means[name][seconds // _TRIAL_SECONDS - 1])

    claims = [
        Claim(
            f"Running performance from the far start at {seconds} s",
            f"{theirs:.3f}",
            f"{at('fluctuation', seconds):.3f}",
            abs(at("fluctuation", seconds) - theirs) <= _TOLERANCE,
        )
        for seconds, theirs in _AUTHORS.items()
    ]
    rule, climber, walker = (at(name, 1000) for name in curves)
    claims.append(
        Claim(
            "At 1000 s the rule beats a random walk and matches a hill climber",
            "yes",
            f"rule {rule:.3f}, hill climber {climber:.3f}, random walker {walker:.3f}",
            rule > walker and rule >= climber - _TOLERANCE,
        )
    )
    figure, (axes,) = new_figure(size=(7, 3.8))
    for name, each in curves.items():
        draw_mean(axes, _LIFETIME, each, name)
    axes.plot(list(_AUTHORS), list(_AUTHORS.values()), "x", color=INK, label="the authors' rule")
    axes.legend(frameon=False)
    rows = [
        {"seconds": seconds} | {name: at(name, seconds) for name in curves}
        for seconds in range(_TRIAL_SECONDS, _LIFETIME + 1, _TRIAL_SECONDS)
    ]
    method = (
        f"Means over {len(seeds)} seeds, with their standard errors. The searches move each weight "
        f"by up to ±8, spend {_TRIAL_SECONDS} s on a trial, and show their best fitness so far. "
        f"Values within {_TOLERANCE} count as equal."
    )
    return Findings(method, claims, {"means": rows}, {"strategies": figure})


def _walk(search: str, seeds: list[int]) -> np.ndarray:
    curves = np.empty((len(seeds), _TRIALS))
    for curve, seed in zip(curves, seeds, strict=True):
        settings = {"search": search, "learn_biases": False}
        plan = Plan.checked("CPG-v0", {}, "ctrnn", settings, seed, Budget(iterations=_TRIALS))
        with contextlib.closing(make_learner(plan, 1)) as learner:
            for trial in range(_TRIALS):
                learner.advance(never)
                curve[trial] = learner.estimate / _TRIAL_SECONDS
    return curves
