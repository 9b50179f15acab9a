"""Options and output that several commands share."""

import contextlib
import json
import math
import os
import sys
from collections.abc import Iterator
from typing import Any

import click

from ..values import parse_value


def parse_pairs(_: Any, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, Any]:
    values = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not (equals and key.strip()):
            raise click.UsageError(f"{option.opts[0]} takes KEY=VALUE, not {pair!r}")
        values[key.strip()] = parse_value(text.strip())
    return values


def pairs_option(flag: str, name: str, about: str) -> Any:
    return click.option(
        flag, name, metavar="KEY=VALUE", multiple=True, callback=parse_pairs, help=about
    )


env_args_option = pairs_option(
    "--env-arg", "env_args", "An argument of the environment; repeatable."
)
env_option = click.option("--env", metavar="ID", help="Where to play.  [default: where it trained]")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
workers_option = click.option(
    "--workers", type=int, metavar="N", help="Cores to use.  [default: all]"
)
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")


@contextlib.contextmanager
def stdout_reserved() -> Iterator[None]:
    """Send what an environment or a library prints to stderr, so that stdout has results only."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def show(as_json: bool, data: dict[str, Any], *lines: object) -> None:
    click.echo(json.dumps(_without_nan(data)) if as_json else "\n".join(map(str, lines)))


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
