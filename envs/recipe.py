"""An environment as plain data, so that a file or another process can make the same one."""

import contextlib
import importlib
import inspect
import math
import os
import pkgutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec, load_env_creator

from ..circuits.errors import InputError, check_number, unknown
from ..circuits.files import plain
from .registry import TASKS, Task

DEFAULT_STEP_LIMIT = 10_000  # for an environment that sets none, and may never end


class EnvironmentFailure(InputError):
    """An environment raised, or returned something that no agent can use."""


@dataclass(frozen=True)
class Recipe:
    """An id, which may be `module:Id`, and the arguments to `gymnasium.make`."""

    id: str
    args: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.id.rpartition(":")[2]

    @property
    def task(self) -> Task:
        return TASKS.get(self.name) or Task(self.name, threshold=self.spec().reward_threshold)

    @property
    def threshold(self) -> float | None:
        """The return that counts as solved. Other arguments make another task, which has none."""
        return None if self.args else self.task.threshold

    def for_evaluation(self) -> "Recipe":
        return Recipe(self.id, self.task.evaluation_args | self.args)

    def portable(self) -> "Recipe":
        """The same environment, with the contents of its files in place of their paths."""
        args = dict(self.args)
        for name, reader in self.task.file_readers.items():
            if isinstance(args.get(name), str | os.PathLike):
                args[name] = pkgutil.resolve_name(f"{__package__}.{reader}")(args[name])
        return Recipe(self.id, plain(args, f"the arguments of {self.name}"))

    def spec(self) -> EnvSpec:
        if module := self.id.rpartition(":")[0]:
            _import_user_module(module)
        if self.name not in gym.registry:
            raise unknown("environment", self.name, [*TASKS, *gym.registry])
        return gym.registry[self.name]

    def make(self, render_mode: str | None = None) -> gym.Env[Any, Any]:
        return make_from_spec(self.spec(), self.args, render_mode)


def make_from_spec(
    spec: EnvSpec, args: dict[str, Any], render_mode: str | None = None
) -> gym.Env[Any, Any]:
    """A spec travels to worker processes, in which nothing may have registered the id."""
    with blamed_on(spec.id, "could not be made"):
        creator: Any = spec.entry_point
        creator = load_env_creator(creator) if isinstance(creator, str) else creator
        accepted = inspect.signature(creator).parameters
        if all(parameter.kind != parameter.VAR_KEYWORD for parameter in accepted.values()):
            for name in args.keys() - {*accepted, "max_episode_steps"}:
                raise unknown(f"argument of {spec.id}", name, [*accepted, "max_episode_steps"])
        options = args if render_mode is None else args | {"render_mode": render_mode}
        if spec.max_episode_steps is None and spec.id not in TASKS:
            options = {"max_episode_steps": DEFAULT_STEP_LIMIT} | options
        if "max_episode_steps" in args:
            check_number("max_episode_steps", args["max_episode_steps"], 1, 10**9, whole=True)
        env = gym.make(spec, disable_env_checker=True, **options)
        if spec.id in TASKS:  # so that the task sums up an episode that is cut short
            env.unwrapped.step_limit = step_limit(env)  # type: ignore[attr-defined]
        return env


def step_limit(env: gym.Env[Any, Any]) -> int:
    """The most steps in an episode of an environment that a recipe made."""
    own = getattr(env.unwrapped, "step_limit", None) if env.spec and env.spec.id in TASKS else None
    return min(limit for limit in (own, env.spec and env.spec.max_episode_steps) if limit)


@contextlib.contextmanager
def blamed_on(env_id: str, what: str = "failed") -> Iterator[None]:
    """Turn whatever the environment raises into one line that names it."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise EnvironmentFailure(f"{env_id} {what}: {cause}") from error


class Guarded(gym.Wrapper[Any, Any, Any, Any]):
    """Raises `EnvironmentFailure` when the environment raises or returns NaN or infinity."""

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        super().__init__(env)
        self._name = env.spec.id if env.spec else type(env.unwrapped).__name__

    def reset(self, *, seed: int | None = None, options: Any = None) -> Any:
        with blamed_on(self._name, "failed in reset"):
            observation, info = self.env.reset(seed=seed, options=options)
            self._check(observation, 0.0)
        return observation, info

    def step(self, action: Any) -> Any:
        try:
            observation, reward, terminated, truncated, info = self.env.step(action)
            reward = reward if isinstance(reward, float) else np.asarray(reward, float).item()
            self._check(observation, reward)
        except (Exception, SystemExit):
            with blamed_on(self._name, "failed in step"):  # too slow to enter on every step
                raise
        return observation, reward, terminated, truncated, info

    def close(self) -> None:
        with blamed_on(self._name, "failed in close"):
            self.env.close()

    def _check(self, observation: Any, reward: float) -> None:
        if np.shape(observation) != self.observation_space.shape:
            raise EnvironmentFailure(
                f"{self._name} returned an observation of shape {np.shape(observation)}, "
                f"but its space has shape {self.observation_space.shape}"
            )
        if not (np.isfinite(observation).all() and math.isfinite(reward)):
            what = "observation" if math.isfinite(reward) else "reward"
            raise EnvironmentFailure(f"{self._name} returned a NaN or infinite {what}")


def _import_user_module(module: str) -> None:
    # An installed command, unlike `python script.py`, does not look in the current folder.
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    with blamed_on(f"the module {module!r}", "could not be imported"):
        importlib.import_module(module)
