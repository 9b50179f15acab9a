"""A spiking network's one life in the conditioning task, fused or through the Gymnasium API."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...circuits.jit import kernel
from ...circuits.spiking import SpikingNetwork, random_anatomy
from ...circuits.spiking.anatomy import Anatomy
from ...circuits.spiking.dopamine import distances_from_centre
from ...circuits.spiking.network import FIRED, Arrays, advance, release
from ...envs.conditioning import GROUP, WINDOW, ConditioningEnv, draw_reward_times
from ..learner import Job, Learner, Stop, training_seeds
from ..policy import Interface
from ..settings import setting
from .policy import SpikingPolicy, as_action
from .settings import SpikingSettings

_NEURONS, _SYNAPSES = 1000, 100
_INPUTS, _A, _B = (range(i * GROUP, (i + 1) * GROUP) for i in range(3))
_RECENT_TRIALS, _HISTORY_POINTS = 40, 80


@dataclass(frozen=True)
class ConditioningSettings(SpikingSettings):
    twin: bool = setting(True, "run fused with the task, not through the Gymnasium API")


def conditioning_anatomy(
    rng: np.random.Generator, neurons: int = _NEURONS, synapses: int = _SYNAPSES
) -> Anatomy:
    positions = rng.uniform(-1, 1, (neurons, 3))
    distances = distances_from_centre(positions, positions.mean(axis=0))
    return random_anatomy(rng, GROUP, 2 * GROUP, distances, synapses)


class ConditioningLearner(Learner):
    """An iteration is a trial. Both ways of running give the same weights, bit for bit."""

    settings_class = ConditioningSettings
    estimate_label = f"share of the last {_RECENT_TRIALS} trials rewarded, as a return"

    def __init__(self, job: Job, settings: ConditioningSettings) -> None:
        super().__init__(job, settings)
        self._env, self.on_twin = job.recipe.make(), settings.twin
        self._task: ConditioningEnv = self._env.unwrapped  # type: ignore[assignment]
        self._env.reset(seed=(seed := int(training_seeds(job.seed, 1)[0])))
        self._due = draw_reward_times(np.random.default_rng(seed), self._task.trials)
        rng = np.random.default_rng([job.seed, 7])
        anatomy = conditioning_anatomy(
            rng, settings.neurons or _NEURONS, settings.synapses or _SYNAPSES
        )
        self._network = SpikingNetwork(anatomy, settings.dopamine(), rng)
        self._trials = range(self._task.first_trial, self._task.trials)
        self._evaluated = min(len(self._trials), job.recipe.for_evaluation().args["last_trials"])
        self._rewarded: list[bool] = []
        self._history: dict[str, list[float]] = {"trial": [], "weight_a": [], "weight_b": []}
        self._add_to(self._history)
        fused_trial(self._network.arrays, 0, 0.0, 0, 0, 0.0)  # compiles

    def advance(self, stop: Stop) -> None:
        task, trial = self._task, self._trials[self.iterations]
        if self.job.steps is not None and self.env_steps + task.trial_steps > self.job.steps:
            self.env_steps = self.job.steps  # too few are left for a trial
            return
        if self.on_twin:
            timing = int(self._due[trial]), task.right_group(trial), float(task.reward)
            rewarded = fused_trial(
                self._network.arrays, task.trial_steps, float(task.stimulus), *timing
            )
        else:
            rewarded = self._stepped_trial()
        self._rewarded.append(bool(rewarded))
        self.env_steps += task.trial_steps
        self._take_stock()
        if self.iterations % max(1, len(self._trials) // _HISTORY_POINTS) == 0:
            self._add_to(self._history)

    def policy(self) -> SpikingPolicy:
        history = {name: list(column) for name, column in self._history.items()}
        if history["trial"][-1] != self.iterations:
            self._add_to(history)
        anatomy, interface = self._network.anatomy(), Interface.of(self._env)
        return SpikingPolicy(
            anatomy, self.settings.dopamine(), None, interface, self.job.recipe, history
        )

    def checkpoint(self) -> dict[str, Any]:
        return self._network.state() | {"rewarded": self._rewarded, "weights": self._history}

    def restore(self, saved: dict[str, Any]) -> None:
        self._network.restore(saved)
        self._rewarded, self._history = saved["rewarded"], saved["weights"]
        self._take_stock()
        self._task.steps = self.iterations * self._task.trial_steps

    def _stepped_trial(self) -> bool:
        observation, earned, outputs = self._task.observe(), 0.0, range(_A.start, _B.stop)
        for _ in range(self._task.trial_steps):
            fired = self._network.step(_INPUTS, observation[0])
            observation, reward, *_ = self._env.step(as_action(fired, outputs))
            self._network.reward(float(reward))
            earned += float(reward)
        return earned > 0

    def _take_stock(self) -> None:
        self.iterations, recent = len(self._rewarded), self._rewarded[-_RECENT_TRIALS:]
        self.estimate = float(np.mean(recent or np.nan)) * self._task.reward * self._evaluated
        self.finished = self.iterations == len(self._trials)

    def _add_to(self, history: dict[str, list[float]]) -> None:
        anatomy = self._network.anatomy()
        values = (
            self.iterations,
            anatomy.mean_weight(_INPUTS, _A),
            anatomy.mean_weight(_INPUTS, _B),
        )
        for column, value in zip(history.values(), values, strict=True):
            column.append(round(value, 5))


@kernel
def fused_trial(
    network: Arrays, steps: int, stimulus: float, due: int, right: int, reward: float
) -> bool:
    lead = 0  # of the right group
    for time in range(steps):
        count = advance(network, 0, GROUP if time == 0 else 0, stimulus)
        if time < WINDOW:
            for neuron in network[FIRED][:count]:
                group = np.int64(neuron) // GROUP - 1
                lead += (group == right) - (group == 1 - right)
        release(network, reward if time == due and lead > 0 else 0.0)
    return lead > 0 and reward > 0
