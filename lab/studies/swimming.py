"""Tuning dopamine so that a spiking network learns to swim (Figures 4 and 5, Table 6)."""

import contextlib
import dataclasses
import importlib.util
import itertools
import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...agents.learner import never
from ...agents.loading import load
from ...agents.searches.cma_es import small_population
from ...agents.spiking.swimming import Animat, SwimmingSettings, stepped_episode
from ...circuits.errors import counted
from ...circuits.spiking.dopamine import RANGES, Dopamine, tunable
from ...envs.aquatic.physics import INTERVAL
from ...envs.recipe import Recipe
from ..evaluation import evaluate
from ..plan import Budget, Plan
from ..plotting import BLUE, GREY, PALETTE, WIDE, new_figure
from ..training import make_learner, train_in_memory
from .workbench import Claim, Findings, Workbench

_BODIES = ("AquaticQuadropus-v0", "AquaticStingray-v0")
_METHODS = ("r-stdp", "da-stdp", "ifdm-stdp")
_CONTROLS = ("frozen", "shuffled rewards", "random firing", "wave")
_TABLE_6 = ("0.04, 0.79, 0.54, 1.92, 0.78", "1.82, 0.83, 0.86, 0.80, 0.67")

Rows = list[dict[str, Any]]


def run(bench: Workbench) -> Findings:
    seeds, evaluations, fresh = range(bench.size(5, 2)), bench.size(50, 8), bench.size(3, 1)
    length = bench.size({}, {"max_episode_steps": 3000})
    engine = bench.size("pybullet" if importlib.util.find_spec("pybullet") else "numba", "numba")
    cases = itertools.product(_BODIES, _METHODS, seeds)
    jobs = [{"env": env, "method": method, "seed": seed} for env, method, seed in cases]
    tuning = {"args": {"engine": "numba"} | length, "evaluations": evaluations}
    found = bench.map(_tune, [job | tuning for job in jobs])
    tuned = [job | each for job, each in zip(jobs, found, strict=True)]
    scoring = {"args": {"engine": engine} | length, "fresh": fresh}
    jobs = [{name: row[name] for name in ("env", "seed", "dopamine")} | scoring for row in tuned]
    for row, score in zip(tuned, bench.map(_score, jobs), strict=True):
        row |= score
    learners = [row for row in tuned if row["method"] == "ifdm-stdp"]
    needed = ("env", "seed", "dopamine", "rewards")
    jobs = [{name: row[name] for name in needed} | scoring for row in learners]
    waves = bench.map(_wave, [{"env": env, "args": scoring["args"]} for env in _BODIES])
    wave_of: dict[Any, float] = dict(zip(_BODIES, waves, strict=True))
    controls = [
        {"env": job["env"], "method": method, "seed": job["seed"], "distance": distance}
        for job, distances in zip(jobs, bench.map(_seeded_controls, jobs), strict=True)
        for method, distance in zip(_CONTROLS, [*distances, wave_of[job["env"]]], strict=True)
    ]
    rows = [
        {name: row[name] for name in ("env", "method", "seed", "distance")}
        | row.get("dopamine", {})
        for row in tuned + controls
    ]
    method = (
        f"For each body, method and {len(seeds)} seeds: CMA-ES on the twin for {evaluations} "
        "evaluations, rounded up to whole generations; then, for "
        f"{counted(fresh, 'new network')}, one episode of learning in the registered environment "
        f"with {scoring['args']}. Distances are in body lengths. The frozen networks are the same "
        "ones. With shuffled rewards, IFDM-STDP gets the rewards that it earned, in random order. "
        "A difference counts if it exceeds two standard errors over seeds."
    )
    figures = {
        "figure-4": _progress(tuned),
        "figure-5": _parameters(learners),
        "distances": _distances(rows),
    }
    claims = [claim for env in _BODIES for claim in _claims(env, rows)]
    return Findings(method, claims, {"distances": rows}, figures)


def _fresh_seeds(seed: int, count: int) -> range:
    """The search's networks have seeds above 2**31."""
    return range(1000 + count * seed, 1000 + count * (seed + 1))


def _swim(
    animat: Animat, dopamine: Dopamine | None, seed: int, rewards: Any = None
) -> tuple[float, Any]:
    distances = np.zeros(-(-animat.steps // INTERVAL))
    with contextlib.closing(animat.recipe.make()) as env:
        earned = stepped_episode(animat.network(dopamine, seed), env, distances, rewards)
    return float(distances[-1]), earned


def _tune(
    env: str, method: str, seed: int, args: dict[str, Any], evaluations: int
) -> dict[str, Any]:
    generations = math.ceil(evaluations / small_population(len(tunable(method))))
    plan = Plan.checked(env, args, "stdp", {"method": method}, seed, Budget(iterations=generations))
    learner: Any = make_learner(plan, 1)
    with contextlib.closing(learner):
        curve = []
        while learner.iterations < generations:
            learner.advance(never)
            curve.append((learner.env_steps / learner.animat.steps, learner.estimate))
        dopamine = learner.policy().dopamine
    return {"curve": curve, "dopamine": dataclasses.asdict(dopamine)}


def _score(
    env: str, seed: int, dopamine: dict[str, float], args: dict[str, Any], fresh: int
) -> dict[str, Any]:
    animat = Animat(Recipe(env, args), SwimmingSettings())
    swims = [_swim(animat, Dopamine(**dopamine), each) for each in _fresh_seeds(seed, fresh)]
    distances, rewards = zip(*swims, strict=True)
    return {"distance": np.mean(distances), "rewards": rewards}


def _seeded_controls(
    env: str,
    seed: int,
    dopamine: dict[str, float],
    rewards: list[list[float]],
    args: dict[str, Any],
    fresh: int,
) -> list[float]:
    animat, learning, rows = Animat(Recipe(env, args), SwimmingSettings()), Dopamine(**dopamine), []
    for each, earned in zip(_fresh_seeds(seed, fresh), rewards, strict=True):
        shuffled = np.random.default_rng(each).permutation(earned)
        rows.append((_swim(animat, None, each)[0], _swim(animat, learning, each, shuffled)[0]))
    random = train_in_memory(
        Plan.checked(env, args, "random", {}, seed, Budget(iterations=1))
    ).policy()
    return [*np.mean(rows, axis=0), evaluate(random, episodes=fresh).mean]


def _wave(env: str, args: dict[str, Any]) -> float:
    """The same for every seed."""
    return evaluate(load(f"pretrained:{env}"), env_args=args).mean


def _of(rows: Rows, env: str, method: str) -> np.ndarray:
    return np.array(
        [row["distance"] for row in rows if (row["env"], row["method"]) == (env, method)]
    )


def _claims(env: str, rows: Rows) -> list[Claim]:
    def listed(*methods: str) -> str:
        samples = (_of(rows, env, method) for method in methods)
        return ", ".join(
            f"{m} {x.mean():.2f} ± {x.std(ddof=1):.2f}"
            for m, x in zip(methods, samples, strict=True)
        )

    def beats(other: str) -> bool:
        gains = _of(rows, env, "ifdm-stdp") - _of(rows, env, other)
        return bool(gains.mean() > 2 * gains.std(ddof=1) / np.sqrt(len(gains)))

    def contrast(other: str) -> str:
        return f"{'yes' if beats(other) else 'no'}: {listed('ifdm-stdp', other)}"

    body = env.removeprefix("Aquatic").removesuffix("-v0")
    best = max(
        (r for r in rows if (r["env"], r["method"]) == (env, "ifdm-stdp")),
        key=lambda r: r["distance"],
    )
    parameters = ", ".join(f"{best[name]:.2f}" for name in RANGES)
    return [
        Claim(
            f"{body}: IFDM-STDP swims farthest (Figure 4)",
            "yes",
            listed(*_METHODS),
            beats("r-stdp") and beats("da-stdp"),
        ),
        Claim(f"{body}: learning beats the frozen network", "not tested", contrast("frozen")),
        Claim(f"{body}: the timing of rewards matters", "not tested", contrast("shuffled rewards")),
        Claim(f"{body}: yardsticks", "not tested", listed("random firing", "wave")),
        Claim(
            f"{body}: best p_rs, p_df, p_dd, p_dat, p_dab (Table 6)",
            _TABLE_6[_BODIES.index(env)],
            parameters,
        ),
    ]


def _progress(tuned: Rows) -> Figure:
    figure, panels = new_figure(1, 2, (WIDE, 3.4))
    for axes, env in zip(panels, _BODIES, strict=True):
        for method, colour in zip(_METHODS, PALETTE, strict=False):
            curves = np.array(
                [r["curve"] for r in tuned if (r["env"], r["method"]) == (env, method)]
            )
            (xs, mean), deviation = curves.mean(axis=0).T, curves[..., 1].std(axis=0)
            axes.plot(xs, mean, color=colour, label=method.upper())
            axes.fill_between(
                xs, mean - deviation, mean + deviation, color=colour, alpha=0.15, lw=0
            )
        axes.set(title=env, xlabel="episodes of the search", ylabel="best mean distance")
    panels[0].legend(frameon=False)
    return figure


def _parameters(learners: Rows) -> Figure:
    figure, panels = new_figure(1, 2, (WIDE, 3), sharey=True)
    for axes, env in zip(panels, _BODIES, strict=True):
        for row in (row for row in learners if row["env"] == env):
            shares = [row["dopamine"][name] / limits.high for name, limits in RANGES.items()]
            axes.plot(
                [name.replace("_", " ") for name in RANGES], shares, "o", color=BLUE, alpha=0.5
            )
        axes.set(title=f"{env}: tuned IFDM-STDP, each seed", ylim=(-0.05, 1.05))
    panels[0].set_ylabel("share of the range")
    return figure


def _distances(rows: Rows) -> Figure:
    figure, panels = new_figure(1, 2, (WIDE, 3.2), sharex=True, sharey=True)
    for axes, env in zip(panels, _BODIES, strict=True):
        for method in (*_METHODS, *_CONTROLS)[::-1]:
            distances = _of(rows, env, method)
            axes.plot(
                distances,
                [method] * len(distances),
                "o",
                color=BLUE if method in _METHODS else GREY,
                alpha=0.7,
            )
        axes.set(title=env, xscale="log", xlabel="body lengths in an episode, on fresh seeds")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(axis="x", which="minor", labelbottom=False)
    return figure
