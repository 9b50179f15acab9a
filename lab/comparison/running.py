"""Carrying out a comparison, and keeping what is finished."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...agents.loading import check_version, reading_saved
from ...circuits.errors import InputError, counted, quoted
from ...circuits.files import PathLike, located, read_json, replacing, write_json
from ..collection import Collection
from ..evaluation import evaluation_seeds
from ..plan import Budget, Plan
from ..progress import progress_bar, say
from ..run_folder import FORMAT_VERSION, RunFolder
from ..spread import Failure, spreading
from ..tables import text_table, write_csv
from .entries import Entry, plan_entries
from .one_run import Order, run_order
from .report import write_report
from .summary import Result, readable, summarise

_RESULT_FILE, _MARKER = "result.json", "comparison.json"


@dataclass(frozen=True)
class Comparison:
    """`rows` has one for each run, as in `results.csv`; `summary` one for each task and agent."""

    path: Path
    rows: list[dict[str, Any]]
    summary: list[dict[str, Any]]

    @property
    def failures(self) -> list[dict[str, Any]]:
        return [row for row in self.rows if row["status"] == "failed"]

    def __str__(self) -> str:
        return text_table([{"task": row["env"]} | readable(row) for row in self.summary])


def compare(
    envs: str | Sequence[str],
    agents: str | Sequence[str],
    seeds: int = 5,
    *,
    out: PathLike,
    seconds: float | None = None,
    steps: int | None = None,
    episodes: int | None = None,
    env_args: dict[str, Any] | None = None,
    settings: dict[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    tensorboard: bool = False,
    progress: bool = True,
) -> Comparison:
    """Train every agent on every task with seeds 0 to `seeds - 1`, each run on one core.

    All get the same `seconds` (the task's default if neither is given) or `steps`. Runs that are
    already finished in `out` are kept, and failed ones are tried again.
    """
    if seconds is not None and steps is not None:
        raise InputError("give --seconds or --steps, not both, so that the budget is equal")
    if episodes is not None:
        evaluation_seeds(0, episodes)
    envs, agents = ([each] if isinstance(each, str) else each for each in (envs, agents))
    budget, root = Budget(seconds, None, steps), Path(out).expanduser()
    entries = plan_entries(envs, agents, seeds, budget, env_args or {}, settings or {})
    collection = Collection(root, _MARKER, "comparison")
    results = [_earlier_result(root, entry, episodes) for entry in entries]
    todo = [index for index, result in enumerate(results) if result is None]
    with spreading(workers, scheduler) as spread, collection.claimed():
        finished = len(entries) - len(todo)
        say(f"{counted(len(todo), 'run')} to do, {finished} already finished", progress)
        folders = [None if scheduler else (root / entries[i].folder).resolve() for i in todo]
        orders = [
            Order(entries[i].plan, episodes, tensorboard, folder, entries[i].plan.recipe.spec())
            for i, folder in zip(todo, folders, strict=True)
        ]
        try:
            with (
                progress_bar("comparing", progress) as report,
                contextlib.closing(spread(run_order, orders)) as outcomes,  # type: ignore[type-var]
            ):
                for done, (position, outcome) in enumerate(outcomes, start=1):
                    index = todo[position]
                    results[index] = _keep(root, entries[index], episodes, outcome)
                    report(done / len(todo), f"{done} of {len(todo)} runs")
        finally:
            comparison = _publish(root, [r for r in results if r], budget)
    return comparison


def _earlier_result(root: Path, entry: Entry, episodes: int | None) -> Result | None:
    """A finished run's result. Refuses to mix runs that had other settings."""
    folder, path = RunFolder(root / entry.folder), root / entry.folder / _RESULT_FILE
    result, differences = None, []
    if path.exists():
        data = read_json(path)
        with located(path), reading_saved("result"):
            check_version(data, FORMAT_VERSION)
            result, saved = Result(data["row"], data["curve"]), Plan.from_dict(data["plan"])
            summarise([result])  # finds what is missing
            if data["episodes"] != episodes:
                differences.append(f"episodes {data['episodes']}")
            if folder.config.exists():  # it has the task's defaults filled in
                asked, saved = saved, folder.read_plan()
                dropped = [
                    k
                    for k, v in asked.settings.items()
                    if v is not None and entry.plan.settings.get(k) is None
                ]
                differences += [f"{name} set" for name in dropped]
    elif folder.config.exists():
        saved = folder.read_plan()
    else:
        return None
    if saved.budget != entry.plan.budget:
        differences.insert(0, f"a budget of {saved.budget}")
    if differences := entry.plan.differences(saved) + differences:
        raise InputError(
            f"{root} has runs of {quoted(entry.label)} with {differences[0]}; choose another --out"
        )
    return result


def _keep(root: Path, entry: Entry, episodes: int | None, outcome: Any) -> Result:
    plan, folder = entry.plan, root / entry.folder
    row = {"env": plan.env, "agent": entry.label, "seed": plan.seed}
    place = {"run": entry.folder.as_posix()}
    if isinstance(outcome, Failure):
        say(f"{entry.label} on {plan.env}, seed {plan.seed}, failed: {outcome.cause}")
        failed = {"status": "failed", "mean_return": None, "error": outcome.cause}
        return Result(row | failed | place, [])
    measured, files = outcome
    for name, content in files.items():
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            with replacing(folder / name) as scratch:
                scratch.write_bytes(content)
    result = Result(row | {"status": "finished"} | measured["row"] | place, measured["curve"])
    saved = {"format_version": FORMAT_VERSION, "plan": plan.to_dict(), "episodes": episodes}
    write_json(folder / _RESULT_FILE, saved | result._asdict())
    return result


def _publish(root: Path, results: list[Result], budget: Budget) -> Comparison:
    rank = {name: {} for name in ("env", "agent")}  # type: ignore[var-annotated]
    for result in results:
        for name, seen in rank.items():
            seen.setdefault(result.row[name], len(seen))
    results.sort(key=lambda r: (*(seen[r.row[name]] for name, seen in rank.items()), r.row["seed"]))
    rows, summary = [result.row for result in results], summarise(results)
    if rows:
        write_csv(root / "results.csv", rows)
        write_report(root / "report.html", root.resolve().name, results, summary, budget)
    return Comparison(root, rows, summary)
