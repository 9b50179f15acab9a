"""The `fluctuation` agent: one lifetime on CPG-v0, whose result is the frozen centres."""

import dataclasses
import warnings
from dataclasses import dataclass
from typing import Any

import gymnasium as gym
import numpy as np

from ...circuits.ctrnn import MAX_SIZE
from ...circuits.errors import check_number
from ...envs.pattern import ACTION_SCALE, CIRCUITS
from ...envs.recipe import Recipe
from ..learner import Job, Learner, Stop, training_seeds
from ..oscillator import OscillatorPolicy, first_parameters, oscillator_for, with_plant
from ..settings import setting, with_gaps_filled
from .lanes import FusedFluctuations
from .rule import STEP_SECONDS, VARIANTS, Fluctuations, Rule

_USUAL_LIFETIME = 2000.0
_STEPS_PER_ITERATION = 1000


def _from_preset(name: str) -> Any:
    return dataclasses.field(default=None, metadata=Rule.__dataclass_fields__[name].metadata)


@dataclass(frozen=True)
class FluctuationSettings(Rule):
    rule: str = setting(
        "paper", "a preset of the four settings that have no default", choices=VARIANTS
    )
    amplitude: float = _from_preset("amplitude")
    learning_rate: float = _from_preset("learning_rate")
    window: float = _from_preset("window")
    recovery: float = _from_preset("recovery")
    size: int | None = setting(None, "neurons", (1, MAX_SIZE))
    learn_biases: bool | None = setting(
        None, "let biases fluctuate too; true unless size is 2 or they are given"
    )
    start: str | None = setting(None, "the first weights", choices=(*CIRCUITS, "random"))
    twin: bool = setting(True, "run fused with the twin, not through the Gymnasium API")


class SteppedFluctuations(Fluctuations):
    """The rule through the Gymnasium API, on any environment whose action is parameters."""

    def __init__(
        self, rule: Rule, centres: np.ndarray, seed: int, env: gym.Env[Any, Any], scale: float
    ) -> None:
        super().__init__(rule, centres, seed)
        self._env, self._scale = env, scale
        env.reset(seed=int(training_seeds(seed, 1)[0]))

    def live(self, steps: int) -> None:
        for _ in range(steps):
            _, reward, terminated, truncated, _ = self._env.step(self.parameters() / self._scale)
            self.reward(float(reward))
            if terminated or truncated:
                self._env.reset()


class FluctuationLearner(Learner):
    """An iteration is 10 simulated seconds. A life depends on its seed alone, so it resumes by
    living again."""

    settings_class = FluctuationSettings
    estimate_label = "running performance, as a return"

    @classmethod
    def environment(cls, recipe: Recipe, settings: Any) -> Recipe:
        return with_plant(recipe, settings.size, settings.learn_biases, usually=False)

    def __init__(self, job: Job, settings: FluctuationSettings) -> None:
        duration = job.recipe.args.get("duration", 0)
        lifetime = settings.lifetime or (
            duration if duration > settings.transient else _USUAL_LIFETIME
        )
        if lifetime <= settings.transient:
            message = (
                f"nothing is learned in the first {settings.transient:g} s; raise the lifetime"
            )
            warnings.warn(message, stacklevel=2)
        self._episode_seconds = job.recipe.make().unwrapped.step_limit * STEP_SECONDS  # type: ignore[attr-defined]
        preset = with_gaps_filled(settings, VARIANTS[settings.rule])
        rule = dataclasses.replace(preset, lifetime=float(lifetime))
        check_number("amplitude, at most max_amplitude,", rule.amplitude, 0, rule.max_amplitude)
        super().__init__(job, rule)
        one_life = {"duration": lifetime, "max_episode_steps": rule.steps("lifetime")}
        env = Recipe(job.recipe.id, job.recipe.args | one_life).make()
        plant: Any = env.unwrapped
        self._blank = plant.blank
        centres, self.on_twin = first_parameters(plant, settings.start, job.seed), settings.twin
        self._life: FusedFluctuations | SteppedFluctuations
        if settings.twin:
            self._life = FusedFluctuations(
                rule, centres[None], [job.seed], plant.twin(), ACTION_SCALE
            )
            self._life.live(0)  # compiles
        else:
            self._life = SteppedFluctuations(rule, centres, job.seed, env, ACTION_SCALE)

    def advance(self, stop: Stop) -> None:
        last = min(self.settings.steps("lifetime"), self.job.steps or np.inf)
        self._live(int(min(_STEPS_PER_ITERATION, last - self.env_steps)))
        self.iterations += 1

    def policy(self) -> OscillatorPolicy:
        return oscillator_for(self.job.recipe, self._blank, np.ravel(self._life.centres))

    def checkpoint(self) -> dict[str, Any]:
        return {"steps": self._life.steps, "iterations": self.iterations}

    def restore(self, saved: dict[str, Any]) -> None:
        self._live(saved["steps"])
        self.iterations = saved["iterations"]

    def _live(self, steps: int) -> None:
        self._life.live(steps)
        self.env_steps = self._life.steps
        self.estimate = float(np.sum(self._life.performance)) * self._episode_seconds
        self.finished = self.env_steps >= self.settings.steps("lifetime")
