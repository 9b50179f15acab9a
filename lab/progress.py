"""Progress on stderr: a live bar on a terminal, and an occasional line elsewhere."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

_SECONDS_BETWEEN_LINES = 5.0

Report = Callable[[float, str], None]  # the share that is done, and a remark


@contextlib.contextmanager
def progress_bar(title: str, shown: bool = True) -> Iterator[Report]:
    if not shown:
        yield lambda share, remark: None
    elif sys.stderr.isatty() or "ipykernel" in sys.modules:
        with _live_bar(title) as report:
            yield report
    else:
        yield _lines(title)


def say(message: str, shown: bool = True) -> None:
    if shown:
        print(message, file=sys.stderr, flush=True)


@contextlib.contextmanager
def _live_bar(title: str) -> Iterator[Report]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[remark]}", markup=False),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(title, total=1.0, remark="")
        yield lambda share, remark: bar.update(task, completed=share, remark=remark)


def _lines(title: str) -> Report:
    due = time.monotonic() + _SECONDS_BETWEEN_LINES

    def report(share: float, remark: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
            say(f"{title}: {min(share, 1):.0%} {remark}".rstrip())

    return report
