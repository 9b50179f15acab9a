"""`nervegym evaluate`."""

from typing import Any

import click

from . import options


@click.command()
@click.argument("policy")
@click.option("--env", metavar="ID", help="Where to play.  [default: where it trained]")
@options.env_args_option
@click.option("--episodes", type=int, metavar="N", help="[default: 100 for most tasks]")
@click.option("--seed", type=int, metavar="N", default=0, help="The first episode's.  [default: 0]")
@options.json_option
def evaluate(
    policy: str,
    env: str | None,
    env_args: dict[str, Any],
    episodes: int | None,
    seed: int,
    as_json: bool,
) -> None:
    """Score POLICY: a run folder, a policy file, a .bnn file or pretrained:ID."""
    from .. import evaluation

    with options.stdout_reserved():
        result = evaluation.evaluate(policy, env, episodes, seed, env_args=env_args, progress=True)
    options.show(as_json, result.to_dict(), result)
