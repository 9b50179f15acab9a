"""What a study is given, and what it gives back."""

import contextlib
import hashlib
import importlib.metadata
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from matplotlib.figure import Figure

from ...circuits.errors import InputError
from ...circuits.files import plain, read_json, write_json
from ..progress import progress_bar
from ..spread import Failure, Spread
from ..tables import Rows

Size = TypeVar("Size")


class Claim(NamedTuple):
    """`holds` is None where there is nothing to judge."""

    claim: str
    paper: str
    ours: str
    holds: bool | None = None

    def as_row(self, judged: bool) -> dict[str, Any]:
        verdict = {"reproduced": None if self.holds is None else bool(self.holds)} if judged else {}
        return {"claim": self.claim, "paper": self.paper, "ours": self.ours} | verdict


class Findings(NamedTuple):
    method: str
    claims: list[Claim]
    tables: dict[str, Rows]
    figures: dict[str, Figure]


@dataclass(frozen=True)
class Workbench:
    name: str
    quick: bool
    store: Path
    spread: Spread
    progress: bool

    def size(self, full: Size, quick: Size) -> Size:
        return quick if self.quick else full

    def map(self, function: Callable[..., Any], jobs: Sequence[dict[str, Any]]) -> list[Any]:
        """`function(**job)` for each job, as plain data. Each is saved as soon as it ends."""
        version = importlib.metadata.version("nervegym")
        keys = (json.dumps([version, function.__name__, plain(job, "a job")]) for job in jobs)
        paths = [self.store / f"{hashlib.sha256(k.encode()).hexdigest()[:16]}.json" for k in keys]
        todo, failures = [i for i, path in enumerate(paths) if not path.exists()], []
        outcomes = self.spread(_call, [(function, jobs[i]) for i in todo])
        with progress_bar(self.name, self.progress) as report, contextlib.closing(outcomes):  # type: ignore[type-var]
            for done, (position, outcome) in enumerate(outcomes, start=1):
                if isinstance(outcome, Failure):
                    failures.append(outcome.cause)
                else:
                    write_json(paths[todo[position]], {"result": outcome}, indent=None)
                report(done / len(todo), f"{done} of {len(todo)} jobs")
        if failures:
            raise InputError(
                f"{len(failures)} jobs of {self.name} failed, the first with: {failures[0]}"
            )
        return [read_json(path)["result"] for path in paths]


def _call(call: tuple[Callable[..., Any], dict[str, Any]]) -> Any:
    return plain(call[0](**call[1]), "a job's result")
