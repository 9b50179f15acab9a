"""The interface between the training loop and anything that learns."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import gymnasium as gym
import numpy as np

from ..circuits.errors import InputError
from ..envs.recipe import Recipe
from .policy import Policy

# Evaluation resets environments with seeds below 2**31, and learning curves use the next few.
CURVE_SEED = 2**31
_TRAINING_SEEDS = (2**31 + 2**16, 2**32 - 2**16)

Stop = Callable[[], bool]


def never() -> bool:
    return False


class Abandoned(Exception):
    """Work was dropped half-way because `stop` said so. The learner is as it was before."""


class Diverged(InputError):
    """The learner's numbers are no longer finite, so what it holds must not be saved."""


def training_seeds(seed: int | list[int], shape: int | tuple[int, ...]) -> np.ndarray:
    """Seeds for `reset` that no evaluation uses."""
    return np.random.default_rng(seed).integers(*_TRAINING_SEEDS, shape)


@dataclass(frozen=True)
class Job:
    """What to learn, on how many cores, and the limits that a learner must not step over."""

    recipe: Recipe
    seed: int = 0
    workers: int = 1
    iterations: int | None = None
    steps: int | None = None


class Learner(ABC):
    """Learns in short stretches. Compiling and starting workers belong in the constructor.

    `estimate` is its own measure of its policy, which `estimate_label` names.
    `settings` holds the values in force, with the task's defaults filled in.
    """

    settings_class: ClassVar[type]
    estimate_label: ClassVar[str]

    def __init__(self, job: Job, settings: Any) -> None:
        self.job, self.settings = job, settings
        self.iterations, self.env_steps, self.estimate = 0, 0, np.nan
        self.finished = False
        self.on_twin = False

    @classmethod
    def portable(cls, settings: Any, recipe: Recipe) -> Any:
        """The settings with the contents of any files in place of their paths."""
        return settings

    @classmethod
    def environment(cls, recipe: Recipe, settings: Any) -> Recipe:
        """The environment with any arguments that this agent's settings imply."""
        return recipe

    @property
    def revision(self) -> float:
        """While this stays the same, so does the policy."""
        return self.iterations

    @abstractmethod
    def advance(self, stop: Stop) -> None:
        """Learn a little. Anything slow asks `stop` often, and raises `Abandoned` if told to."""

    @abstractmethod
    def policy(self) -> Policy:
        """The best policy so far."""

    @abstractmethod
    def checkpoint(self) -> dict[str, Any]:
        """Arrays and JSON values from which `restore` carries on."""

    @abstractmethod
    def restore(self, saved: dict[str, Any]) -> None: ...

    def export(self, folder: Path) -> None:  # noqa: B027
        """Add any files of its own to the run folder, when training ends."""

    def close(self) -> None:  # noqa: B027
        """Release workers and environments."""


class ReadyMade(Learner):
    """An agent whose policy follows from its settings, with nothing to train."""

    estimate_label = "nothing is trained"

    def __init__(self, job: Job, settings: Any) -> None:
        super().__init__(job, settings)
        with contextlib.closing(job.recipe.make()) as env:
            self._policy = self.make(env)

    @abstractmethod
    def make(self, env: gym.Env[Any, Any]) -> Policy: ...

    def advance(self, stop: Stop) -> None:
        self.finished = True

    def policy(self) -> Policy:
        return self._policy

    def checkpoint(self) -> dict[str, Any]:
        return {}

    def restore(self, saved: dict[str, Any]) -> None:
        self.finished = False
