"""What searched neural controllers share: their sensors, and playing on a twin if there is one."""

import contextlib
import dataclasses
import functools
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import gymnasium as gym
import numpy as np

from ..circuits.controller import Controller
from ..circuits.lanes import LanePrograms
from ..circuits.parameters import Scaling
from ..circuits.space import SearchSpace
from ..envs.recipe import Guarded, Recipe
from ..envs.registry import TASKS
from . import ports
from .circuit_policy import CircuitPolicy
from .fused import TwinRollouts
from .learner import Job, training_seeds
from .policy import Interface
from .searched import Rollouts, SearchLearner, SearchSettings
from .settings import setting
from .stepped import SteppedRollouts


class Family(Protocol):
    """Controllers that differ only in a vector of parameters."""

    space: SearchSpace

    def controller(self, vector: np.ndarray) -> Controller: ...


@dataclass(frozen=True)
class CircuitSettings(SearchSettings):
    observe: str | None = setting(
        None, "the paper's sensors, or learned maps over all observations", choices=("paper", "all")
    )
    twin: bool = setting(True, "train on the task's compiled twin, if it has one")


class CircuitLearner(SearchLearner):
    def __init__(self, job: Job, settings: CircuitSettings) -> None:
        super().__init__(job, settings)
        recipe = job.recipe
        with contextlib.closing(recipe.make()) as env:
            ports.check_spaces(env, recipe.name)
            family, compile = self.build(env)
            learned_maps = self.settings.observe == "all"
            make_policy = functools.partial(
                _policy, family, Interface.of(env), recipe, learned_maps
            )
            # A user's subclass or wrapper would inherit a twin that no longer describes it.
            twin = env.unwrapped.twin() if settings.twin and recipe.name in TASKS else None  # type: ignore[attr-defined]
            rollouts: Rollouts
            if twin is None:
                rollouts = SteppedRollouts(recipe, make_policy, family.space.start, job.workers)
            else:
                rollouts = TwinRollouts(env, twin, compile, job.workers)
        self.prepare(family.space, make_policy, rollouts, cheap=twin is not None)

    @abstractmethod
    def build(self, env: gym.Env[Any, Any]) -> tuple[Family, Callable[[np.ndarray], LanePrograms]]:
        """The controllers to search among, and how to compile them for a twin."""

    def choose_observe(self, paper_is_possible: bool) -> str:
        observe = self.settings.observe or ("paper" if paper_is_possible else "all")
        self.settings = dataclasses.replace(self.settings, observe=observe)
        return observe

    def survey(self, env: gym.Env[Any, Any]) -> Scaling:
        seed = int(training_seeds(self.job.seed, 1)[0])
        scaling, self.env_steps = ports.survey_scaling(Guarded(env), self.job.recipe.task, seed)
        return scaling


def _policy(
    family: Family, interface: Interface, recipe: Recipe, learned_maps: bool, vector: np.ndarray
) -> CircuitPolicy:
    return CircuitPolicy(family.controller(vector), interface, recipe, learned_maps)
