"""`nervegym compare`."""

from typing import Any

import click

from . import options

_TAKE_SEVERAL = ("--env", "--agents")
_SOME_RUNS_FAILED = 1


class _SeveralValues(click.Command):
    """Reads `--agents a b` as `--agents a --agents b`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelled_out: list[str] = []
        flag = None
        for word in args:
            if word.startswith("-"):
                flag = word.partition("=")[0]
            elif flag in _TAKE_SEVERAL and spelled_out[-1] != flag:
                spelled_out.append(str(flag))
            spelled_out.append(word)
        return super().parse_args(ctx, spelled_out)


@click.command(cls=_SeveralValues)
@click.option("--env", "envs", metavar="ID...", multiple=True, required=True, help="The tasks.")
@click.option(
    "--agents",
    metavar="NAME...",
    multiple=True,
    required=True,
    help="Names, or variants such as tw,wiring=random,label=control.",
)
@click.option("--seeds", type=int, metavar="N", default=5, help="Seeds 0 to N-1.  [default: 5]")
@click.option("--seconds", type=float, metavar="S", help="Each run's time.  [default: the task's]")
@click.option("--steps", type=int, metavar="N", help="Each run's environment steps, instead.")
@click.option("--out", metavar="DIR", required=True, help="Finished runs in it are kept.")
@click.option("--episodes", type=int, metavar="N", help="Episodes that score each run.")
@click.option("--observe", metavar="paper|all", help="Give every agent the same observations.")
@options.env_args_option
@options.pairs_option("--set", "settings", "A setting, for each agent that has it.")
@options.workers_option
@options.scheduler_option
@click.option("--tensorboard", is_flag=True, help="Also log each run for TensorBoard.")
@options.json_option
def compare(observe: str | None, as_json: bool, **arguments: Any) -> int:
    """Train agents on an equal budget, and report who does better."""
    from ..comparison import running

    if observe is not None:
        arguments["settings"]["observe"] = observe
    with options.stdout_reserved():
        result = running.compare(**arguments)
    files = {"results": result.path / "results.csv", "report": result.path / "report.html"}
    data = {name: str(path) for name, path in files.items()}
    lines = (f"{name.capitalize() + ':':9}{path}" for name, path in files.items())
    options.show(
        as_json, data | {"summary": result.summary, "runs": result.rows}, result, "", *lines
    )
    return _SOME_RUNS_FAILED if result.failures else 0
