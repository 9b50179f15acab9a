"""A comparison's page."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...circuits.errors import counted
from ..benchmarks import describe_machine
from ..pages import note, picture, section, table, tag, write_page
from ..plan import Budget
from ..plotting import GREY, PALETTE, WIDE, literal, new_figure
from .summary import (
    BOOTSTRAP_DRAWS,
    Result,
    bootstrap_interval,
    groups,
    interquartile_mean,
    readable,
)

_METHOD = (
    "Each run had one core, and was then scored on the registered environment from seeds that "
    "training never saw. The interquartile mean (IQM) drops the best and the worst quarter of the "
    f"seeds; its interval comes from {BOOTSTRAP_DRAWS:,} bootstrap draws, and is too narrow with "
    "fewer than about five seeds. Curves show shorter evaluations taken during training, off the "
    "clock, whenever the steps had grown by 30% (fivefold for very long episodes); "
    "a run that stopped early keeps its last value. "
    "Steps and seconds to solve are the median over seeds of the first such evaluation at or above "
    "the threshold; a dash means that half of the seeds or more never got there. Parameters are "
    "those that choose an action. The time of an action is one call of predict from Python."
)


def write_report(
    path: Path, name: str, results: list[Result], summary: list[dict[str, Any]], budget: Budget
) -> None:
    spent = f"a budget of {budget}" if budget else "its task's default budget of seconds"
    parts = [tag("p", f"{counted(len(results), 'run')}, each with {spent}.")]
    if twinned := dict.fromkeys(line["agent"] for line in summary if line.get("on_twin")):
        text = (
            f"Trained on a twin: {', '.join(twinned)}. A twin is a compiled copy of the task that "
            "runs far faster than its engine, so seconds flatter these agents. Steps show what "
            "they would need without one. Every score comes from the real engine."
        )
        parts.append(tag("p", text, class_="verdict"))
    agents = list(dict.fromkeys(line["agent"] for line in summary))
    for env in dict.fromkeys(line["env"] for line in summary):
        lines = [line for line in summary if line["env"] == env]
        content: list[object] = [table([readable(line) for line in lines])]
        if scored := [line for line in lines if "iqm" in line]:
            if (threshold := scored[0]["threshold"]) is not None:
                content.insert(0, note(f"Solved means a mean return of at least {threshold:g}."))
            content.append(picture(_figure(scored, results, agents), f"Returns on {env}"))
        parts.append(section(env, *content))
    columns = ("env", "agent", "seed", "error")
    if failed := [{c: r.row[c] for c in columns} for r in results if r.row["status"] == "failed"]:
        remark = note("These count as unsolved, and are left out of returns and curves.")
        parts.append(section("Failed runs", remark, table(failed)))
    parts.append(section("Method", note(_METHOD), note(f"Made on {describe_machine()}.")))
    write_page(path, f"Comparison: {name}", *parts)


def _figure(lines: list[dict[str, Any]], results: list[Result], agents: list[str]) -> Figure:
    figure, (*panels, finals) = new_figure(1, 3, (WIDE, 3.5), sharey=True, width_ratios=(3, 3, 1.4))
    by_agent = groups(results)
    runs = [[r for r in by_agent[line["env"], line["agent"]] if r.curve] for line in lines]
    for column, (axes, caption) in enumerate(
        zip(panels, ("environment steps", "seconds"), strict=True)
    ):
        xs = [point[column] for group in runs for r in group for point in r.curve if point[column]]
        grid = np.geomspace(min(xs, default=1) * 0.9, max(xs, default=1) * 1.1, 150)
        for line, group in zip(lines, runs, strict=True):
            _draw_curve(
                axes, grid, [np.array(r.curve)[:, [column, 2]] for r in group], line, agents
            )
        axes.set(xscale="log", xlabel=caption)
    for position, (line, group) in enumerate(zip(lines, runs, strict=True)):
        colour, returns = _colour(line, agents), [r.row["mean_return"] for r in group]
        offsets = np.linspace(-0.15, 0.15, len(returns) + 2)[1:-1]
        finals.plot(position + offsets, returns, "o", color=colour, markersize=4, alpha=0.6)
        finals.hlines(line["iqm"], position - 0.35, position + 0.35, color=colour, linewidth=2)
    finals.set(xticks=[], xlabel="final, each seed")
    if lines[0]["threshold"] is not None:
        for axes in (*panels, finals):
            axes.axhline(lines[0]["threshold"], color=GREY, linestyle="--", linewidth=1, zorder=1)
    panels[0].set_ylabel("return (IQM, 95% interval)")
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=min(len(lines), 5), frameon=False)
    return figure


def _draw_curve(
    axes: Any, grid: np.ndarray, curves: list[np.ndarray], line: dict[str, Any], agents: list[str]
) -> None:
    """Each run holds its latest score. The curve starts once every seed has one."""
    grid = grid[grid >= max(curve[0, 0] for curve in curves)]
    held = np.transpose([c[np.searchsorted(c[:, 0], grid, side="right") - 1, 1] for c in curves])
    label = literal(line["agent"][:40]) + (" (twin)" if line["on_twin"] else "")
    axes.plot(grid, interquartile_mean(held), color=_colour(line, agents), label=label)
    axes.fill_between(
        grid, *bootstrap_interval(held), color=_colour(line, agents), alpha=0.16, lw=0
    )


def _colour(line: dict[str, Any], agents: list[str]) -> str:
    return PALETTE[agents.index(line["agent"]) % len(PALETTE)]
