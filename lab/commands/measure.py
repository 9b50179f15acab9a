"""`nervegym bench` and `nervegym reproduce`."""

from pathlib import Path
from typing import Any

import click

from ..studies.catalogue import STUDIES
from . import options


@click.command()
@click.argument("names", nargs=-1)
@click.option(
    "--rounds", type=click.IntRange(1, 1000), default=5, help="Timings of each.  [default: 5]"
)
@options.json_option
def bench(names: tuple[str, ...], rounds: int, as_json: bool) -> None:
    """Time the fused kernels against plain loops: all benchmarks, or those in NAMES."""
    from ..benchmarks import run_benchmarks
    from ..tables import text_table

    with options.stdout_reserved():
        results = run_benchmarks(names, rounds)
    options.show(as_json, results, results["machine"], text_table(results["measurements"]))


@click.command(
    epilog="\b\nStudies:\n" + "\n".join(f"  {n:20}{s.summary}" for n, s in STUDIES.items())
)
@click.argument("names", nargs=-1, required=True, metavar="STUDY...")
@click.option("--quick", is_flag=True, help="A small form that takes seconds.")
@click.option("--out", metavar="DIR", default="studies", help="[default: studies]")
@options.workers_option
@options.scheduler_option
@options.json_option
def reproduce(names: tuple[str, ...], out: str, as_json: bool, **arguments: Any) -> None:
    """Repeat a paper's experiment, or `all`, with data, figures and an index page."""
    from ..studies.running import reproduce as run_studies

    with options.stdout_reserved():
        claims = run_studies(names, out, **arguments)
    lines = []
    for name, rows in claims.items():
        lines.append(name)
        for row in rows:
            verdict = {True: " (reproduced)", False: " (not reproduced)", None: ""}[
                row.get("reproduced")
            ]
            lines += [
                f"  {row['claim']}{verdict}",
                f"    paper: {row['paper']}",
                f"    ours:  {row['ours']}",
            ]
    index = Path(out) / "index.html"
    options.show(as_json, {"index": str(index), "studies": claims}, *lines, f"Figures: {index}")
