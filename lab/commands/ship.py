"""`nervegym prune` and `nervegym export`."""

from pathlib import Path
from typing import Any

import click

from . import options

_overwrite_option = click.option("--overwrite", is_flag=True, help="Replace what is at --out.")


@click.command()
@click.argument("policy")
@click.option("--out", metavar="FILE.json", required=True, help="The pruned policy.")
@click.option("--max-loss", type=float, metavar="X", help="In return.  [default: 1% of it]")
@options.env_option
@options.env_args_option
@click.option("--episodes", type=int, metavar="N", help="Episodes that check the loss.")
@_overwrite_option
@options.json_option
def prune(policy: str, out: str, overwrite: bool, as_json: bool, **arguments: Any) -> None:
    """Remove a circuit's idle synapses, within a stated loss of return."""
    from ...circuits.errors import counted
    from ...circuits.files import check_suffix
    from ..inspection import lesions

    check_suffix(out, ".json")
    if Path(out).expanduser().exists() and not overwrite:
        raise click.UsageError(f"{out} exists; choose another --out, or add --overwrite")
    with options.stdout_reserved():
        pruned = lesions.prune(policy, progress=True, **arguments)
    pruned.policy.save(out)
    options.show(
        as_json,
        vars(pruned) | {"policy": out},
        f"Removed {counted(len(pruned.removed), 'synapse')} and kept {len(pruned.kept)}:",
        " ".join(pruned.kept),
        f"Return {pruned.before:.6g} before and {pruned.after:.6g} after; "
        f"the limit was a loss of {pruned.max_loss:.4g}.",
        f"Policy: {out}",
    )


@click.command()
@click.argument("policy")
@click.option("--out", metavar="DIR", required=True, help="Gets NAME.h and NAME.c.")
@click.option("--name", default="circuit", help="The prefix of every C name.  [default: circuit]")
@click.option("--env", metavar="ID", help="The task whose maps a .bnn file takes.")
@_overwrite_option
@options.json_option
def export(as_json: bool, **arguments: Any) -> None:
    """Write a circuit as C99 that needs only math.h."""
    from .. import c_export

    header, source = c_export.export(**arguments)
    options.show(as_json, {"header": str(header), "source": str(source)}, header, source)
