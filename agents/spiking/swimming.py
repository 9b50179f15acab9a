"""A spiking network inside an animat, and the search for the dopamine with which it learns best."""

import contextlib
import functools
from dataclasses import dataclass
from typing import Any

import gymnasium as gym
import numpy as np

from ...circuits.errors import InputError
from ...circuits.jit import kernel
from ...circuits.space import Range, SearchSpace
from ...circuits.spiking import Dopamine, SpikingNetwork, random_anatomy
from ...circuits.spiking.dopamine import RANGES, distances_from_centre, tunable
from ...circuits.spiking.network import FIRED, Arrays, advance, release
from ...envs.aquatic import physics
from ...envs.aquatic.env import AquaticEnv
from ...envs.aquatic.physics import CONTRACTION_STEPS, INTERVAL, distance, record_reward, swim
from ...envs.recipe import Recipe, step_limit
from ..learner import Job, Stop
from ..policy import Interface
from ..searched import SearchLearner, SearchSettings
from ..searches import SEARCHES
from ..settings import setting
from ..threaded import ThreadedRollouts
from .policy import Pacemaker, SpikingPolicy, as_action
from .settings import FROZEN, SpikingSettings, method_setting

# Table 4.
_INPUTS, _HIDDEN, _CONNECTIVITY = 440, 570, 0.13
PACEMAKER = Pacemaker(groups=6, interval=90, current=45.0)


@dataclass(frozen=True)
class SwimmingSettings(SpikingSettings, SearchSettings):
    method: str = method_setting("ifdm-stdp")
    search: str = setting("cma", "the search over the method's parameters", choices=SEARCHES)
    step: float = setting(0.5, "first size of a move, as a share of the range", (1e-6, 1))
    lives: int = setting(1, "episodes that one network learns through", (1, 1000))


class Animat:
    """Makes networks for a body, and lets them swim, learning as they go."""

    def __init__(self, recipe: Recipe, settings: SwimmingSettings) -> None:
        self.recipe, self._settings = recipe, settings
        with contextlib.closing(recipe.make()) as env:
            self._task: AquaticEnv = env.unwrapped  # type: ignore[assignment]
            self.steps, self.interface = step_limit(env), Interface.of(env)

    def network(self, dopamine: Dopamine | None, seed: int) -> SpikingNetwork:
        """Inputs and hidden neurons sit at the centre of mass, and outputs in their clusters."""
        settings, outputs = self._settings, self._task.body.outputs
        distances = np.zeros(settings.neurons or _INPUTS + _HIDDEN + len(outputs))
        if len(distances) <= _INPUTS + len(outputs):
            raise InputError(
                f"neurons must be more than the {_INPUTS + len(outputs)} inputs and outputs"
            )
        distances[_INPUTS : _INPUTS + len(outputs)] = distances_from_centre(outputs, 0)
        synapses = settings.synapses or round(_CONNECTIVITY * len(distances))
        rng = np.random.default_rng([seed, 7])
        anatomy = random_anatomy(rng, _INPUTS, len(outputs), distances, synapses)
        return SpikingNetwork(anatomy, dopamine, rng, whole_lags=False)

    def episode(self, network: SpikingNetwork) -> np.ndarray:
        """The distance at the end of each interval, and of the episode."""
        distances = np.zeros(-(-self.steps // INTERVAL))
        if self._settings.twin:
            fused_episode(network.arrays, self._task.new_twin().arrays, self.steps, distances)
        else:
            with contextlib.closing(self.recipe.make()) as env:
                stepped_episode(network, env, distances)
        if not np.isfinite(distances).all():
            raise InputError(physics.UNSTABLE)
        return distances

    def fitness(self, dopamine: Dopamine | None, seed: int) -> tuple[float, int]:
        """The paper's sum of distances over its intervals, here divided by their number."""
        network = self.network(dopamine, seed)
        episodes = [self.episode(network) for _ in range(self._settings.lives)]
        return float(episodes[-1].mean()), len(episodes) * self.steps

    def raised(self, dopamine: Dopamine | None, seed: int) -> SpikingPolicy:
        network, history = self.network(dopamine, seed), {"life": [], "distance": []}  # type: ignore[var-annotated]
        for life in range(self._settings.lives if dopamine else 0):
            history["life"].append(life + 1)
            history["distance"].append(float(self.episode(network)[-1]))
        return SpikingPolicy(
            network.anatomy(), dopamine, PACEMAKER, self.interface, self.recipe, history
        )


class SwimmingLearner(SearchLearner):
    """A candidate is the method's parameters, less any that were set. Each trial raises a new
    network. The policy is one network after it has lived with the best parameters."""

    settings_class = SwimmingSettings
    estimate_label = "mean distance while learning"

    def __init__(self, job: Job, settings: SwimmingSettings) -> None:
        super().__init__(job, settings)
        self.animat, self.on_twin = Animat(job.recipe, settings), settings.twin
        free = [] if settings.method == FROZEN else tunable(settings.method)
        self._free = [name for name in free if getattr(settings, name) is None]
        rng = np.random.default_rng([job.seed, 8])
        ranges = {name: RANGES[name] for name in self._free} or {"nothing": Range(0.0, 1.0)}
        space = SearchSpace(ranges, {name: rng.uniform(*r[:2], 1) for name, r in ranges.items()})
        workers = job.workers if settings.twin else 1
        self._rollouts = ThreadedRollouts(
            lambda v, seed: self.animat.fitness(self.dopamine(v), seed), workers
        )
        self._raised = functools.lru_cache(1)(
            lambda dopamine: self.animat.raised(dopamine, job.seed)
        )
        self.search_in(space, lambda vector: self._raised(self.dopamine(vector)), cheap=False)
        self._raised(self.dopamine(space.start))  # compiles

    def dopamine(self, vector: np.ndarray) -> Dopamine | None:
        return self.settings.dopamine(**dict(zip(self._free, vector.tolist(), strict=False)))

    def advance(self, stop: Stop) -> None:
        if self._free:
            super().advance(stop)
        else:
            self.estimate, self.env_steps = self.animat.fitness(
                self.settings.dopamine(), self.job.seed
            )
            self.iterations, self.finished = 1, True


def stepped_episode(
    network: SpikingNetwork, env: gym.Env[Any, Any], distances: np.ndarray, rewards: Any = None
) -> list[float]:
    """Through the Gymnasium API, on either engine. Returns the reward of each interval.

    As a control, the network may be given `rewards` in place of those that it earns.
    """
    env.reset(seed=0)
    outputs, earned = range(_INPUTS, _INPUTS + gym.spaces.flatdim(env.action_space)), []
    for time in range(step_limit(env)):
        fired = network.step(PACEMAKER.stimulated(_INPUTS, time), PACEMAKER.current)
        info = env.step(as_action(fired, outputs))[4]
        distances[time // INTERVAL] = info["distance"]
        if (time + 1) % INTERVAL == 0:
            earned.append(info["record"])
            network.reward(earned[-1] if rewards is None else rewards[time // INTERVAL])
    return earned


def fused_episode(network: Arrays, body: Arrays, steps: int, distances: np.ndarray) -> None:
    _fused_episode(network, body, steps, tuple(PACEMAKER), np.zeros(3), distances)


@kernel
def _fused_episode(
    network: Arrays,
    body: Arrays,
    steps: int,
    pacemaker: tuple[int, int, float],
    memory: np.ndarray,
    distances: np.ndarray,
) -> None:
    (groups, interval, current), holds = pacemaker, body[1]
    size = _INPUTS // groups
    for time in range(steps):
        first = time // interval % groups * size
        count = advance(network, first, first + size * (time % interval == 0), current)
        for neuron in network[FIRED][:count]:
            if _INPUTS <= neuron < _INPUTS + len(holds):
                holds[neuron - _INPUTS] = CONTRACTION_STEPS
        swim(body)
        if (time + 1) % INTERVAL == 0 or time + 1 == steps:
            distances[time // INTERVAL] = distance(body)
        if (time + 1) % INTERVAL == 0:
            release(network, record_reward(memory, distances[time // INTERVAL]))
