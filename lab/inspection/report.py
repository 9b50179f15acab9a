"""One self-contained page about a policy, and its figures on their own."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ...agents.circuit_policy import CircuitPolicy
from ...agents.policy import Policy
from ...agents.spiking.policy import SpikingPolicy
from ...circuits.files import PathLike, check_suffix
from ..evaluation import Evaluation, paired
from ..pages import Html, note, picture, section, table, tag, write_page
from . import player
from .circuit_panels import circuit_panels
from .panels import Panel, behaviour, robustness
from .recording import CannotRender, Recording, capture
from .spiking_panels import network_panels, path_panels

Panels = Callable[[Recording], Iterator[Panel]]

_OF_POLICIES: dict[type[Policy], Panels] = {
    CircuitPolicy: circuit_panels,
    SpikingPolicy: network_panels,
}
_OF_TASKS: dict[str, tuple[Panels, ...]] = {
    "control": (robustness, behaviour),
    "swimming": (path_panels,),
    "conditioning": (),
}


def figures(
    policy: Policy | PathLike,
    env: str | None = None,
    seed: int = 0,
    *,
    env_args: dict[str, Any] | None = None,
) -> dict[str, Figure]:
    """The report's figures by name. A circuit on a control task has `traces`, `time_constants`,
    `lesions`, `robustness` and `behaviour`."""
    recording = capture(*paired(policy, env, env_args), seed)
    return {panel.name: panel.figure for panel in _panels(recording) if panel.figure}


def report(
    policy: Policy | PathLike,
    out: PathLike,
    env: str | None = None,
    seed: int = 0,
    *,
    env_args: dict[str, Any] | None = None,
    evaluation: Evaluation | None = None,
) -> Path:
    """Write the page for the episode that starts from `seed`. It quotes `evaluation` if given."""
    check_suffix(out, ".html", ".htm")
    policy, recipe = paired(policy, env, env_args)
    remarks = [] if evaluation is None else [f"Evaluation on {evaluation}."]
    try:
        recording = capture(policy, recipe, seed, player.MOST_FRAMES, player.compressed)
    except CannotRender as error:
        recording = capture(policy, recipe, seed)
        remarks.append(f"There is no picture: {error}.")
    episode = f"{len(recording.rewards):,} steps, return {recording.rewards.sum():.6g}"
    about = f"{policy.describe()}. This page shows the episode from seed {seed}: {episode}."
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a name in another script
        sections = [_section(panel) for panel in _panels(recording)]
    title = f"Inside a policy for {recipe.name}"
    write_page(
        out, title, note(about, *(f" {r}" for r in remarks)), player.player(recording), *sections
    )
    return Path(out)


def _panels(recording: Recording) -> Iterator[Panel]:
    own = [make for kind, make in _OF_POLICIES.items() if isinstance(recording.policy, kind)]
    for make in (*own, *_OF_TASKS.get(recording.recipe.task.kind, (behaviour,))):
        yield from make(recording)


def _section(panel: Panel) -> Html:
    parts = [note(panel.caption)]
    if panel.figure is not None:
        parts.append(picture(panel.figure, panel.title))
    # Long tables go side by side, in pieces no longer than the first.
    rows = [each.to_dict("records") for each in panel.tables]
    length = max([len(rows[0]), *(-(-len(each) // 3) for each in rows), 1]) if rows else 1
    pieces = (table(each[i : i + length]) for each in rows for i in range(0, len(each), length))
    return section(panel.title, *parts, tag("div", *pieces, class_="columns"))
