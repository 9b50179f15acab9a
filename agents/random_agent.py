"""The `random` agent: the floor for every comparison."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import gymnasium as gym
import numpy as np

from ..circuits.errors import check_number
from ..envs.recipe import Recipe
from .action_spaces import space_from_dict, space_to_dict
from .learner import ReadyMade
from .policy import Interface, Policy, State
from .ports import check_observations
from .settings import setting


class RandomPolicy(Policy):
    """Draws from the action space whatever it sees. Each `stream` makes other draws."""

    kind = "random"
    parameter_count = 0

    def __init__(
        self,
        actions: gym.Space[Any],
        probability: float,
        stream: int,
        interface: Interface,
        env: Recipe,
    ) -> None:
        check_number("probability", probability, 0, 1)
        self._actions, self._probability, self._stream = actions, probability, stream
        super().__init__(interface, env)

    def seed(self, seed: int) -> None:
        self._rng = np.random.default_rng([seed, 3, self._stream])
        self._actions.seed(int(self._rng.integers(2**63)))

    def act(self, observations: np.ndarray, state: State, deterministic: bool = True) -> np.ndarray:
        if isinstance(self._actions, gym.spaces.MultiBinary):
            return self._rng.random((len(observations), *self._actions.shape)) < self._probability
        return np.array([self._actions.sample() for _ in observations])

    def to_saved(self, path: Path) -> dict[str, Any]:
        actions = space_to_dict(self._actions)
        return {"actions": actions, "probability": self._probability, "stream": self._stream}

    @classmethod
    def from_saved(
        cls, data: dict[str, Any], path: Path, interface: Interface, env: Recipe
    ) -> Self:
        actions = space_from_dict(data["actions"])
        return cls(actions, data["probability"], data["stream"], interface, env)


@dataclass(frozen=True)
class RandomSettings:
    probability: float = setting(0.02, "the chance that a binary action is on in a step", (0, 1))


class RandomLearner(ReadyMade):
    settings_class = RandomSettings

    def make(self, env: gym.Env[Any, Any]) -> RandomPolicy:
        job = self.job
        check_observations(env, job.recipe.name)
        actions = space_from_dict(space_to_dict(env.action_space))
        return RandomPolicy(
            actions, self.settings.probability, job.seed, Interface.of(env), job.recipe
        )
