"""How k, the number of worst returns in the estimate, affects the paper's search (Figure 5F)."""

import itertools

import numpy as np

from ..evaluation import evaluate
from ..plan import Budget, Plan
from ..plotting import BLUE, new_figure
from ..training import train_in_memory
from .workbench import Claim, Findings, Workbench

_ITERATIONS = {"TWMountainCar-v0": 50_000, "TWPendulum-v0": 15_000}
_FILTERS, _EPISODES = (1, 5, 10, 20), 20


def run(bench: Workbench) -> Findings:
    seeds, share = bench.size(10, 2), bench.size(1, 50)
    jobs = [
        {"env": env, "worst": worst, "seed": seed, "iterations": _ITERATIONS[env] // share}
        for env, worst, seed in itertools.product(_ITERATIONS, _FILTERS, range(seeds))
    ]
    scores = bench.map(_train, jobs)
    car, pendulum = returns = np.reshape(scores, (2, len(_FILTERS), seeds))

    figure, panels = new_figure(1, 2, (9, 3.5))
    for axes, env, table in zip(panels, _ITERATIONS, returns, strict=True):
        axes.plot(_FILTERS, table, "o", color=BLUE, alpha=0.3, markersize=4)
        axes.plot(_FILTERS, table.mean(axis=1), "o-", color=BLUE, label="mean of the runs")
        axes.set(
            title=env, xlabel=f"filter size k, of {_EPISODES}", ylabel="return", xticks=_FILTERS
        )
    panels[1].legend(frameon=False)
    claims = [
        _claim("With sparse reward, filtering harms", "k = 20 is better", car, sign=-1),
        _claim("With gradual reward, filtering helps", "a small k is slightly better", pendulum, 1),
    ]
    method = (
        f"The paper's search, seeds 0 to {seeds - 1}, for "
        + " and ".join(
            f"{count // share:,} iterations on {env}" for env, count in _ITERATIONS.items()
        )
        + ". Each circuit is scored over 100 episodes of the registered environment. A claim holds "
        "if the mean of the runs with k < 20 differs from that with k = 20, in the paper's "
        "direction, by more than two standard errors."
    )
    rows = [job | {"mean_return": score} for job, score in zip(jobs, scores, strict=True)]
    return Findings(method, claims, {"runs": rows}, {"filter-size": figure})


def _train(env: str, worst: int, seed: int, iterations: int) -> float:
    settings = {"search": "paper", "episodes": _EPISODES, "worst": worst}
    plan = Plan.checked(env, {}, "tw", settings, seed, Budget(iterations=iterations))
    return evaluate(train_in_memory(plan).policy()).mean


def _claim(claim: str, paper: str, returns: np.ndarray, sign: int) -> Claim:
    filtered, plain = returns[:-1].ravel(), returns[-1]
    gain = filtered.mean() - plain.mean()
    error = np.sqrt(sum(each.var(ddof=1) / each.size for each in (filtered, plain)))
    means = ", ".join(
        f"k = {k}: {x:.1f}" for k, x in zip(_FILTERS, returns.mean(axis=1), strict=True)
    )
    return Claim(
        claim, paper, f"{means}; filtering {gain:+.1f} ± {error:.1f}", sign * gain > 2 * error
    )
