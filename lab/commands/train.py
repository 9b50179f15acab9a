"""`nervegym train`."""

from typing import Any

import click

from . import options


@click.command()
@click.option(
    "--env", metavar="ID", help="A task from `nervegym list`, any Gymnasium id, or module:Id."
)
@click.option("--agent", metavar="NAME", help="Who learns.  [default: the task's own]")
@click.option("--search", metavar="NAME", help="A searched agent's search.  [default: auto]")
@click.option(
    "--observe", metavar="paper|all", help="The paper's sensors, or the full observation."
)
@click.option(
    "--wiring", metavar="NAME|FILE", help="A built-in wiring, random, a .bnn or an edge list."
)
@click.option("--seed", type=int, metavar="N", help="Fixes every random choice.  [default: 0]")
@click.option(
    "--seconds", type=float, metavar="S", help="Most training time.  [default: the task's]"
)
@click.option("--iterations", type=int, metavar="N", help="Most iterations; repeats exactly.")
@click.option("--steps", type=int, metavar="N", help="Most environment steps.")
@options.workers_option
@options.env_args_option
@options.pairs_option("--set", "settings", "A setting of the agent; see `nervegym list AGENT`.")
@click.option("--config", metavar="FILE.toml", help="Any of these options; flags take precedence.")
@click.option("--out", metavar="DIR", help="The run folder.  [default: a new one in runs/]")
@click.option("--resume", is_flag=True, default=None, help="Continue the run in --out.")
@click.option("--tensorboard", is_flag=True, default=None, help="Also log to DIR/tensorboard.")
@click.option(
    "--track", is_flag=True, default=None, help="Score the policy now and then as it learns."
)
@options.json_option
def train(config: str | None, as_json: bool, **given: Any) -> None:
    """Train an agent, save it in a run folder, and evaluate it."""
    from .. import training
    from ..config_file import read_config

    arguments = read_config(config) if config else {}
    for name, value in given.items():
        if isinstance(value, dict):
            arguments[name] = arguments.get(name, {}) | value
        elif value is not None:
            arguments[name] = value
    for shortcut in given["settings"].keys() & {"search", "observe", "wiring"}:
        arguments[shortcut] = given[shortcut]  # --set outranks the file too
    with options.stdout_reserved():
        run = training.train(**arguments)
    early = ", finishing within its budget" if run.converged else ""
    options.show(
        as_json,
        run.to_dict(),
        f"Trained for {run.train_seconds:.1f} s and {run.env_steps:,} steps{early}.",
        run.evaluation,
        f"Policy:         {run.path / 'policy.json'}",
        f"Learning curve: {run.path / 'learning-curve.png'}",
    )
