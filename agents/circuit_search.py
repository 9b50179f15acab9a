"""What searched neural controllers share: the choice of sensors, and their scaling."""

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
from ..circuits.parameters import MAP_RANGES, Scaling
from ..circuits.space import SearchSpace
from ..envs.recipe import Guarded, Recipe
from . import ports
from .circuit_policy import CircuitPolicy
from .learner import Job, training_seeds
from .policy import Interface
from .searched import SearchLearner, SearchSettings
from .settings import setting


class Family(Protocol):
    """Controllers that differ only in a vector of parameters."""

    space: SearchSpace

    def controller(self, vector: np.ndarray) -> Controller: ...


@dataclass(frozen=True)
class CircuitSettings(SearchSettings):
    observe: str | None = setting(
        None, "the paper's sensors, or learned maps over all observations", choices=("paper", "all")
    )


class CircuitLearner(SearchLearner):
    def __init__(self, job: Job, settings: CircuitSettings) -> None:
        super().__init__(job, settings)
        recipe = job.recipe
        with contextlib.closing(Guarded(recipe.make())) as env:
            ports.check_spaces(env, recipe.name)
            family, compile = self.build(env)
            make_policy = functools.partial(_policy, family, Interface.of(env), recipe)
            self.prepare(env, family.space, make_policy, compile)

    @abstractmethod
    def build(self, env: gym.Env[Any, Any]) -> tuple[Family, Callable[[np.ndarray], LanePrograms]]:
        """The controllers to search among, and how to compile them for a twin."""

    def choose_observe(self, paper_is_possible: bool) -> str:
        observe = self.settings.observe or ("paper" if paper_is_possible else "all")
        self.settings = dataclasses.replace(self.settings, observe=observe)
        return observe

    def survey(self, env: gym.Env[Any, Any]) -> Scaling:
        seed = int(training_seeds(self.job.seed, 1)[0])
        scaling, self.env_steps = ports.survey_scaling(env, self.job.recipe.task, seed)
        return scaling


def _policy(
    family: Family, interface: Interface, recipe: Recipe, vector: np.ndarray
) -> CircuitPolicy:
    in_maps = sum(
        axes.stop - axes.start for g, axes in family.space.groups.items() if g in MAP_RANGES
    )
    return CircuitPolicy(family.controller(vector), interface, recipe, in_maps)
