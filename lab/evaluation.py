"""Scoring a policy on the registered environment, from seeds that training never uses."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from ..agents.episodes import Arena
from ..agents.learner import CURVE_SEED
from ..agents.loading import load
from ..agents.policy import Interface, Policy
from ..circuits.errors import InputError, check_number, quoted
from ..circuits.files import PathLike
from ..envs.recipe import Guarded, Recipe
from .progress import progress_bar

MAX_EPISODES = 1_000_000


@dataclass(frozen=True)
class Evaluation:
    """Each episode's return, and the means of the task's own `measures`."""

    env: str
    returns: list[float]
    measures: dict[str, float] = field(default_factory=dict)

    @property
    def episodes(self) -> int:
        return len(self.returns)

    @property
    def mean(self) -> float:
        return float(np.mean(self.returns))

    @property
    def std(self) -> float:
        return float(np.std(self.returns))

    def to_dict(self) -> dict[str, Any]:
        summary = {"env": self.env, "episodes": self.episodes, "mean": self.mean, "std": self.std}
        return summary | self.measures | {"returns": self.returns}

    def __str__(self) -> str:
        extras = "".join(f", {name.replace('_', ' ')} {x:.4g}" for name, x in self.measures.items())
        over = (
            f"± {self.std:.3g} over {self.episodes} episodes"
            if self.episodes > 1
            else "in 1 episode"
        )
        return f"{self.env}: return {self.mean:.6g} {over}{extras}"


def evaluate(
    policy: Policy | PathLike,
    env: str | None = None,
    episodes: int | None = None,
    seed: int = 0,
    *,
    env_args: dict[str, Any] | None = None,
    progress: bool = False,
) -> Evaluation:
    """Play `episodes` (100 for most tasks) from seeds `seed`, `seed + 1` and so on.

    `policy` is a `Policy` or anything that `load` opens. `env` defaults to the one it trained on.
    """
    policy, recipe = paired(policy, env, env_args)
    count = recipe.task.evaluation_episodes if episodes is None else episodes
    seeds = evaluation_seeds(seed, count)
    with arena_for(policy, recipe) as arena, progress_bar("evaluating", progress) as report:
        played = arena.play(policy, seeds, report=lambda done: report(done / count, ""))
    measures = {
        name: float(np.mean([episode.last_info[name] for episode in played]))
        for name in recipe.task.measures
        if all(name in episode.last_info for episode in played)
    }
    return Evaluation(
        recipe.id, [episode.total_reward for episode in played], measures | policy.measures()
    )


def evaluation_seeds(seed: int, episodes: int) -> range:
    check_number("episodes", episodes, 1, MAX_EPISODES, whole=True)
    check_number("the evaluation's seed", seed, 0, CURVE_SEED - episodes, whole=True)
    return range(seed, seed + episodes)


def paired(
    source: Policy | PathLike, env: str | None = None, env_args: dict[str, Any] | None = None
) -> tuple[Policy, Recipe]:
    """The policy, and the environment to play it on. Its own keeps its arguments unless changed."""
    policy = source if isinstance(source, Policy) else load(source, env, env_args)
    own, wanted = policy.env, Recipe(env or policy.env.id)
    if env is None and own.id != own.name and own.name not in gym.registry:
        # A lone file may come from anyone, and importing a module runs it.
        if not isinstance(source, Policy) and not Path(source).expanduser().is_dir():
            raise InputError(
                f"the environment is in a module; to import it, give --env {quoted(own.id)}"
            )
    elif env is None:
        wanted = Recipe(own.name)
    for name, value in (env_args or {}).items():
        if name in policy.built_into and value != own.args.get(name):
            raise InputError(f"{name} are part of this circuit, so --env-arg cannot change them")
    inherited = own.args if wanted.name == own.name else {}
    return policy, Recipe(wanted.id, inherited | (env_args or {})).portable().for_evaluation()


def make_for(policy: Policy, recipe: Recipe, render_mode: str | None = None) -> gym.Env[Any, Any]:
    """The environment, if the policy fits it."""
    env = Guarded(recipe.make(render_mode))
    if str(theirs := Interface.of(env)) != str(policy.interface):
        env.close()
        raise InputError(
            f"the policy has {policy.interface}, but {recipe.name} has {theirs}; "
            f"it was made for {policy.env.name} with the arguments {quoted(policy.env.args)}"
        )
    return env


@contextlib.contextmanager
def arena_for(policy: Policy, recipe: Recipe) -> Iterator[Arena]:
    with contextlib.closing(Arena(lambda: make_for(policy, recipe))) as arena:
        yield arena
