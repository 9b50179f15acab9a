"""One episode, with everything that the policy saw, held and did."""

import contextlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
import pandas as pd

from ...agents.policy import Policy
from ...circuits.errors import InputError
from ...circuits.files import PathLike, check_suffix, replacing
from ...envs.canvas import quieten_pygame
from ...envs.recipe import EnvironmentFailure, Recipe, blamed_on, step_limit
from ..evaluation import evaluation_seeds, make_for, paired

_FIRST_COLUMNS = b"step,observation."


class CannotRender(InputError):
    """The environment has no pictures, or cannot make them on this machine."""


@dataclass(frozen=True, eq=False)
class Recording:
    """Row t of each array is step t: the observation that went in, and all that came of it.

    `signals` are the policy's own (see `Policy.probe`). `frames[i]` shows step `i * stride`.
    """

    policy: Policy
    recipe: Recipe
    seed: int
    observations: np.ndarray
    actions: np.ndarray
    rewards: np.ndarray
    infos: dict[str, np.ndarray]
    signals: dict[str, np.ndarray]
    frames: list[Any]
    stride: int
    frames_per_second: float
    step_limit: int

    def columns(self) -> dict[str, np.ndarray]:
        task, table = self.recipe.task, {"step": np.arange(len(self.rewards))}
        for group, values, names in (
            ("observation", self.observations, task.observations),
            ("action", self.actions, task.actions),
        ):
            table |= {
                f"{group}.{n}": x for n, x in zip(labels(names, values), values.T, strict=True)
            }
        scalars = {f"info.{name}": x for name, x in self.infos.items() if x.ndim == 1}
        return table | {"reward": self.rewards} | scalars | self.policy.named_signals(self.signals)


def labels(names: tuple[str, ...], values: np.ndarray) -> list[str]:
    """The names of the columns of `values`, or their numbers if the task gave none."""
    return list(names) if len(names) == values.shape[1] else list(map(str, range(values.shape[1])))


def record(
    policy: Policy | PathLike,
    env: str | None = None,
    seed: int = 0,
    *,
    env_args: dict[str, Any] | None = None,
    out: PathLike | None = None,
) -> pd.DataFrame:
    """One episode with a row for each step, also written to `out` as CSV if that is given.

    The columns are `step`, `observation.NAME`, `action.NAME` and `reward`, and for a circuit
    `potential.NEURON` and `current.SYNAPSE`.
    """
    if out is not None:
        check_recording_path(out)
    table = pd.DataFrame(capture(*paired(policy, env, env_args), seed).columns())
    if out is not None:
        with replacing(out) as scratch:
            table.to_csv(scratch, index=False)
    return table


def check_recording_path(path: PathLike) -> None:
    """An earlier recording may be replaced, but not a course, a wiring or any other table."""
    check_suffix(path, ".csv")
    if Path(path).expanduser().is_file():
        with Path(path).expanduser().open("rb") as file:
            if file.read(len(_FIRST_COLUMNS)) not in (_FIRST_COLUMNS, b""):
                raise InputError(f"{path} exists and is not a recording; choose another name")


def capture(
    policy: Policy,
    recipe: Recipe,
    seed: int,
    most_frames: int = 0,
    keep: Callable[[np.ndarray], Any] = np.copy,
) -> Recording:
    """Play one episode. Up to `most_frames` evenly spaced pictures are passed through `keep`."""
    evaluation_seeds(seed, 1)
    if most_frames:
        quieten_pygame()
        with contextlib.closing(recipe.make()) as plain:
            if "rgb_array" not in plain.metadata.get("render_modes", ()):
                raise CannotRender(f"{recipe.name} has no rgb_array render mode")
    try:
        env = make_for(policy, recipe, "rgb_array" if most_frames else None)
    except EnvironmentFailure as error:
        raise (CannotRender(str(error)) if most_frames else error) from error
    with contextlib.closing(env):
        stride = -(-step_limit(env) // most_frames) if most_frames else 0
        recording = _play(policy, recipe, env, seed, stride, keep)
        fitting = -(-len(recording.rewards) // most_frames) if most_frames else 0
        return recording if fitting == stride else _play(policy, recipe, env, seed, fitting, keep)


def _play(
    policy: Policy,
    recipe: Recipe,
    env: gym.Env[Any, Any],
    seed: int,
    stride: int,
    keep: Callable[[np.ndarray], Any],
) -> Recording:
    policy.seed(seed)
    observation = np.array(env.reset(seed=seed)[0], float).reshape(1, -1)
    state, ended = policy.begin(observation), False
    steps: list[tuple[Any, ...]] = []
    infos, probes, frames = [], [], []
    while not ended:
        if stride and len(steps) % stride == 0:
            frames.append(keep(_render(env, recipe)))
        action = policy.interface.shaped(policy.act(observation, state))[0]
        following, reward, terminated, truncated, info = env.step(action)
        steps.append((observation[0], np.ravel(action), float(reward)))
        infos.append([info[name] for name in recipe.task.reported])
        probes.append(policy.probe(state))
        observation, ended = np.array(following, float).reshape(1, -1), terminated or truncated
    observations, actions, rewards = map(np.array, zip(*steps, strict=True))
    signals = {name: np.array([probe[name] for probe in probes]) for name in probes[0]}
    reported = {n: np.array([row[i] for row in infos]) for i, n in enumerate(recipe.task.reported)}
    rate = float(env.metadata.get("render_fps") or 30)
    return Recording(
        policy,
        recipe,
        seed,
        observations,
        actions,
        rewards,
        reported,
        signals,
        frames,
        stride,
        rate,
        step_limit(env),
    )


def _render(env: gym.Env[Any, Any], recipe: Recipe) -> np.ndarray:
    try:
        with blamed_on(recipe.name, "cannot render here"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="glfw")  # the error that follows says it all
            pixels = np.asarray(env.render(), np.uint8)
            return np.ascontiguousarray(pixels[:, :, :3])
    except InputError as error:
        raise CannotRender(str(error)) from error
