"""The `nervegym` command. Commands import what they need when they run."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

from .commands import catalogue, compare, evaluate, fit, measure, ship, train

USER_MISTAKE, INTERRUPTED = 2, 130
_HELP = {"help_option_names": ["-h", "--help"], "max_content_width": 100}


@click.group(context_settings=_HELP, invoke_without_command=True)
@click.version_option(package_name="nervegym")
@click.pass_context
def nervegym(context: click.Context) -> None:
    """Small, readable nervous systems as controllers."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


for _command in (
    train.train,
    evaluate.evaluate,
    catalogue.catalogue,
    compare.compare,
    ship.prune,
    ship.export,
    fit.fit,
    measure.reproduce,
    measure.bench,
):
    nervegym.add_command(_command)


def main(arguments: Sequence[str] | None = None, command: str | None = None) -> int:
    """Run a command line, or that of one `command`, and return the exit status."""
    chosen = nervegym.commands[command] if command else nervegym
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = chosen.main(arguments, standalone_mode=False, **_HELP)  # type: ignore[call-overload]
    except click.ClickException as error:
        return _fail(error.format_message(), USER_MISTAKE)
    except (click.Abort, KeyboardInterrupt) as error:
        return _fail(str(error.__cause__ or error) or "stopped", INTERRUPTED)
    except OSError as error:
        if error.filename is None:
            raise
        return _fail(f"{error.strerror}: {str(error.filename)[:200]}", USER_MISTAKE)
    except ValueError as error:
        from ..circuits.errors import InputError

        if not isinstance(error, InputError) or os.environ.get("NERVEGYM_TRACEBACK"):
            raise
        return _fail(str(error), USER_MISTAKE)
    return int(status or 0)


def _fail(message: str, status: int) -> int:
    prefix = "error: " if status == USER_MISTAKE else ""
    print(prefix + " ".join(message.split()), file=sys.stderr)
    return status


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print("warning:", " ".join(str(message).split()), file=sys.stderr)
