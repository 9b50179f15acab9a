"""Soft bodies under a wave of contraction: pybullet, its twin, and the twin as the body grows."""

import functools
from typing import Any

import numpy as np

from ...agents.wave import fused_wave
from ...circuits.errors import InputError
from ...envs.aquatic.env import AquaticEnv, QuadropusEnv, StingrayEnv
from ..progress import say
from .timing import Race, Work

_PERIOD, _DUTY = 80.0, 0.2
_CELL_STEPS = 5_000_000  # a round's work for the twin


def measure(rounds: int) -> list[dict[str, Any]]:
    works, pairs = {}, list[tuple[str, str | None]]()
    for name, kind in (("quadropus", QuadropusEnv), ("stingray", StingrayEnv)):
        twin, engine = f"{name} twin", f"{name} on pybullet"
        works[twin] = _twin(kind(engine="numba"))
        try:
            works[engine] = functools.partial(_bullet, kind())
            pairs += [(engine, None), (twin, engine)]
        except InputError as error:
            say(f"Leaving out {engine}: {error}")
            pairs.append((twin, None))
    larger = StingrayEnv(engine="numba", body=np.ones((62, 62, 1)))
    name = f"a sheet of {len(larger.body.cells):,} cells, ten times the stingray's"
    race = Race(works | {name: _twin(larger)}, rounds)
    return [race.row(*pair) for pair in (*pairs, (name, "stingray twin"))]


def _twin(env: AquaticEnv) -> Work:
    steps, phases = _CELL_STEPS // len(env.body.cells), env.body.outputs[:, 0] / env.body.length

    def work() -> int:
        fused_wave(env.new_twin().arrays, phases, _PERIOD, _DUTY, steps)
        return steps

    return work


def _bullet(env: AquaticEnv) -> int:
    """The bare physics, with no observation or reward."""
    env.reset()
    steps, phases = (
        _CELL_STEPS // 40 // len(env.body.cells),
        env.body.outputs[:, 0] / env.body.length,
    )
    for time in range(steps):
        env.swimmer.step((time / _PERIOD + phases) % 1 < _DUTY)
    return steps
