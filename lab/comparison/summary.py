"""Statistics over seeds."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import EngFormatter

from ...envs.recipe import Recipe
from ...envs.registry import TASKS, Task
from ..tables import cell_text

BOOTSTRAP_DRAWS = 2000


class Result(NamedTuple):
    row: dict[str, Any]
    curve: list[list[float]]  # environment steps, seconds and return


def interquartile_mean(values: np.ndarray) -> np.ndarray:
    """Along the last axis: the mean without the lowest and the highest quarter."""
    count = values.shape[-1]
    return np.sort(values)[..., count // 4 : count - count // 4].mean(axis=-1)


def bootstrap_interval(values: np.ndarray) -> np.ndarray:
    """The 95% percentile interval of the interquartile mean, resampling the last axis."""
    count = values.shape[-1]
    draws = np.random.default_rng(0).integers(count, size=(BOOTSTRAP_DRAWS, count))
    return np.percentile(interquartile_mean(values[..., draws]), [2.5, 97.5], axis=-1)


def groups(results: Sequence[Result]) -> dict[tuple[str, str], list[Result]]:
    pairs = itertools.groupby(results, lambda result: (result.row["env"], result.row["agent"]))
    return {key: list(group) for key, group in pairs}


def summarise(results: Sequence[Result]) -> list[dict[str, Any]]:
    summary = []
    for (env, agent), group in groups(results).items():
        rows = [result.row for result in group if result.row["status"] == "finished"]
        line = {"env": env, "agent": agent, "seeds": len(group), "failed": len(group) - len(rows)}
        summary.append(line | (_statistics(env, rows, len(group)) if rows else {}))
    return summary


def _statistics(env: str, rows: list[dict[str, Any]], seeds: int) -> dict[str, Any]:
    returns = np.array([row["mean_return"] for row in rows])
    low, high = bootstrap_interval(returns).tolist() if len(rows) > 1 else (None, None)
    line = {"iqm": float(interquartile_mean(returns)), "iqm_low": low, "iqm_high": high}
    line |= {name: rows[0][name] for name in ("threshold", "parameters", "on_twin", "observe")}
    line["untrained"] = sum(not row["trained"] for row in rows)
    line["inference_microseconds"] = float(np.median([r["inference_microseconds"] for r in rows]))
    if line["threshold"] is not None:
        line["solved_share"] = sum(row["solved"] for row in rows) / seeds
        for name in ("steps_to_threshold", "seconds_to_threshold"):
            # A seed that never got there counts as slowest, so the median is not flattered.
            times = [np.inf if row[name] is None else row[name] for row in rows]
            median = float(np.median(times + [np.inf] * (seeds - len(rows))))
            line[name] = median if np.isfinite(median) else None
    names = TASKS.get(Recipe(env).name, Task(env)).measures
    line["measures"] = {
        name: float(interquartile_mean(np.array([row[name] for row in rows])))
        for name in names
        if all(name in row for row in rows)
    }
    return line


def readable(line: dict[str, Any]) -> dict[str, Any]:
    """A line of the summary as people read it."""
    shown: dict[str, Any] = {"agent": line["agent"]}
    if "iqm" in line:
        interval = " to ".join(cell_text(line[end]) for end in ("iqm_low", "iqm_high"))
        shown["IQM return"] = line["iqm"]
        if line["iqm_low"] is not None:
            shown["95% interval"] = interval
        shown |= {name.replace("_", " "): value for name, value in line["measures"].items()}
        if "solved_share" in line:
            steps, seconds = line["steps_to_threshold"], line["seconds_to_threshold"]
            shown["solved"] = f"{round(line['solved_share'] * line['seeds'])} of {line['seeds']}"
            shown["steps to solve"] = "-" if steps is None else _rounded(steps)
            shown["seconds to solve"] = "-" if seconds is None else _rounded(seconds)
        shown |= {"parameters": line["parameters"], "µs an action": line["inference_microseconds"]}
        shown |= {"observes": line["observe"], "on twin": line["on_twin"]}
    if line.get("untrained"):
        shown["budget too small"] = f"{line['untrained']} of {line['seeds']}"
    return shown | ({"failed": f"{line['failed']} of {line['seeds']}"} if line["failed"] else {})


def _rounded(value: float) -> str:
    value = float(f"{value:.2g}")
    return EngFormatter(sep="")(value) if value >= 1000 else f"{value:g}"
