"""`nervegym evaluate`."""

from typing import Any

import click

from . import options


@click.command()
@click.argument("policy")
@options.env_option
@options.env_args_option
@click.option("--episodes", type=int, metavar="N", help="[default: 100 for most tasks]")
@click.option("--seed", type=int, metavar="N", default=0, help="The first episode's.  [default: 0]")
@click.option("--video", metavar="FILE", help="Film the first episode, as .gif or .mp4.")
@click.option("--report", metavar="FILE.html", help="Write a page that looks inside the policy.")
@click.option("--record", metavar="FILE.csv", help="Write every signal of the first episode.")
@options.json_option
def evaluate(
    policy: str,
    env: str | None,
    env_args: dict[str, Any],
    episodes: int | None,
    seed: int,
    as_json: bool,
    **files: str | None,
) -> None:
    """Score POLICY: a run folder, a policy file, a .bnn file or pretrained:ID."""
    from ... import lab

    wanted = {kind: path for kind, path in files.items() if path is not None}
    _check_paths(wanted)
    with options.stdout_reserved():
        result = lab.evaluate(policy, env, episodes, seed, env_args=env_args, progress=True)
        for kind, path in wanted.items():
            more = {"evaluation": result} if kind == "report" else {}
            getattr(lab, kind)(policy, out=path, env=env, seed=seed, env_args=env_args, **more)
    lines = (f"{kind.capitalize()}: {path}" for kind, path in wanted.items())
    options.show(as_json, result.to_dict() | wanted, result, *lines)


def _check_paths(wanted: dict[str, str]) -> None:
    """Before any work is done."""
    from ...circuits.files import check_suffix

    if "video" in wanted:
        from ..inspection.video import check_video_path

        check_video_path(wanted["video"])
    if "report" in wanted:
        check_suffix(wanted["report"], ".html", ".htm")
    if "record" in wanted:
        from ..inspection.recording import check_recording_path

        check_recording_path(wanted["record"])
