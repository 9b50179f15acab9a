"""The look of every figure, and a run's learning curve. No figure needs a display or pyplot."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from ..circuits.files import PathLike, replacing
from ..envs.canvas import BLUE, GREEN, GREY, INK, ORANGE

if TYPE_CHECKING:
    from .evaluation import Evaluation

PURPLE, RED, TEAL = "#8561b5", "#c8453c", "#2a9da8"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, RED, TEAL, INK, GREY)
WIDE = 11.3  # inches: the width of a page


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (6.4, 3.8), **options: Any
) -> tuple[Figure, list[Any]]:
    """A figure of `size` inches, and its axes row by row."""
    figure = Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for axes in panels:
        axes.set_prop_cycle(color=PALETTE)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e8e6e1", linewidth=0.7)
        axes.set_axisbelow(True)
    return figure, panels


def literal(text: str) -> str:
    """Users' text as matplotlib should show it: not as mathematics, and not hidden from legends."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return ("\N{ZERO WIDTH SPACE}" if text.startswith("_") else "") + text.replace("$", r"\$")


def save_figure(figure: Figure, path: PathLike) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=130)


def learning_curve(
    rows: list[dict[str, Any]], title: str, label: str, evaluation: "Evaluation | None"
) -> Figure:
    figure, panels = new_figure(1, 2, (9, 3.6), sharey=True)
    columns = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
    for axes, (name, caption) in zip(
        panels, (("seconds", "training seconds"), ("env_steps", "environment steps")), strict=True
    ):
        x, tracked = columns[name], np.isfinite(columns["evaluation"])
        axes.plot(x, columns["estimate"], label=label, marker="." if len(x) < 20 else None)
        if tracked.any():
            axes.plot(
                x[tracked], columns["evaluation"][tracked], ".-", color=GREEN, label="tracked"
            )
        if evaluation is not None:
            final = f"final evaluation: {evaluation.mean:.5g}"
            axes.errorbar(
                x[-1], evaluation.mean, evaluation.std, fmt="o", color=ORANGE, label=final
            )
        axes.set_xlabel(caption)
        axes.set_xlim(left=0)
    panels[0].set_ylabel("return")
    panels[1].xaxis.set_major_formatter(EngFormatter(sep=""))
    panels[1].legend(frameon=False)
    figure.suptitle(literal(title))
    return figure
