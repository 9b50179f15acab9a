"""`nervegym bench` and `nervegym reproduce`."""

import click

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
