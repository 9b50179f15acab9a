"""The `ctrnn` agent: a searched CTRNN, as a controller or as the plant of CPG-v0."""

import contextlib
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import gymnasium as gym
import numpy as np

from ..circuits.ctrnn import MAX_SIZE, PARAMETER_LIMIT
from ..circuits.ctrnn_lanes import CtrnnParameters
from ..circuits.jit import kernel
from ..circuits.lanes import LanePrograms
from ..circuits.simd import load, store
from ..circuits.space import Range, SearchSpace
from ..envs.pattern import ACTION_SCALE, CIRCUITS
from ..envs.recipe import Recipe
from . import ports
from .circuit_search import CircuitLearner, CircuitSettings
from .learner import Job
from .oscillator import first_parameters, oscillator_for, with_plant
from .searched import SearchLearner, SearchSettings
from .settings import setting


@dataclass(frozen=True)
class ControllerSettings(CircuitSettings):
    size: int = setting(4, "neurons", (1, MAX_SIZE))


class CtrnnLearner(CircuitLearner):
    settings_class = ControllerSettings

    def build(self, env: gym.Env[Any, Any]) -> tuple[CtrnnParameters, Callable[..., LanePrograms]]:
        task, size = self.job.recipe.task, self.settings.size
        seen = ports.observed(env, task, self.choose_observe(bool(task.sensors)))
        parameters = CtrnnParameters(size, seen, ports.blank_motors(size, env), self.survey(env))
        return parameters, parameters.programs


@dataclass(frozen=True)
class OscillatorSettings(SearchSettings):
    size: int | None = setting(None, "neurons", (1, MAX_SIZE))
    learn_biases: bool | None = setting(None, "search the biases too; true unless they are given")
    start: str | None = setting(None, "where a local search starts", choices=(*CIRCUITS, "random"))


class OscillatorLearner(SearchLearner):
    """A candidate holds the action constant."""

    settings_class = OscillatorSettings

    @classmethod
    def environment(cls, recipe: Recipe, settings: Any) -> Recipe:
        return with_plant(recipe, settings.size, settings.learn_biases, usually=True)

    def __init__(self, job: Job, settings: OscillatorSettings) -> None:
        super().__init__(job, settings)
        with contextlib.closing(job.recipe.make()) as env:
            plant: Any = env.unwrapped
            start = first_parameters(plant, settings.start, job.seed)
            limits = {"parameter": Range(-PARAMETER_LIMIT, PARAMETER_LIMIT)}
            space = SearchSpace(limits, {"parameter": start})
            make_policy = functools.partial(oscillator_for, job.recipe, plant.blank)
            self.prepare(env, space, make_policy, _held)


def _held(vectors: np.ndarray) -> LanePrograms:
    actions = np.ascontiguousarray(vectors / ACTION_SCALE, np.float32)
    layout, state = np.zeros(0, np.int32), np.zeros(0, np.float32)
    return LanePrograms(_hold, layout, actions, state, actions.shape[1], warms_up=False)


@kernel
def _hold(
    layout: np.ndarray,
    constants: np.ndarray,
    state: np.ndarray,
    observation: np.ndarray,
    action: np.ndarray,
) -> None:
    for row in range(len(action)):
        store(action, row, load(constants, row))
