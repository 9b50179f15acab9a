"""`nervegym fit`."""

from typing import Any

import click

from . import options


@click.command()
@click.argument("trials", metavar="FILE")
@click.option("--error", metavar="COLUMN", help="The signed timing error.")
@click.option("--produced", metavar="COLUMN", help="The produced interval, instead of --error.")
@click.option("--target", metavar="COLUMN", help="The target interval, with --produced.")
@click.option("--reward", metavar="COLUMN", help="Above 0, true or yes if rewarded.")
@click.option("--session", metavar="COLUMN", help="Lags never cross a session.")
@click.option("--subject", metavar="COLUMN", help="Who did the trial.")
@click.option(
    "--group", metavar="COLUMN", multiple=True, help="Split series by this too; repeatable."
)
@click.option("--trial", metavar="COLUMN", help="The trial's number; a gap is a missed trial.")
@click.option("--sheet", metavar="NAME", help="A workbook's sheet, or a struct such as CSG.Human.")
@click.option("--lags", type=int, metavar="N", default=20, help="Trials remembered.  [default: 20]")
@click.option(
    "--objective", metavar="likelihood|paper", default="likelihood", help="[default: likelihood]"
)
@click.option("--gru", is_flag=True, help="Score the GRU too; needs the baselines extra.")
@click.option("--report", metavar="FILE.html", help="Write a page with figures.")
@options.json_option
def fit(as_json: bool, **arguments: Any) -> None:
    """Fit the timing models to your trials: CSV, TSV, xlsx or mat."""
    from ..fitting import fit as fitting
    from ..fitting.report import as_text

    result = fitting.fit(progress=True, **arguments)
    page = [f"\nReport: {arguments['report']}"] if arguments["report"] else []
    options.show(as_json, result.to_dict(), as_text(result), *page)
