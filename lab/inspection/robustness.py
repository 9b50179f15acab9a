"""The return when sensors are noisy or actions arrive late."""

import collections
import contextlib
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
import pandas as pd

from ...agents.episodes import Arena
from ..evaluation import make_for
from .recording import Recording

NOISE_SHARES = (0.02, 0.05, 0.1, 0.2, 0.5)
DELAY_STEPS = (1, 2, 3, 5, 8)


class _Hindered(gym.Wrapper[Any, Any, Any, Any]):
    """Until the first late action arrives, the environment gets the episode's first action."""

    def __init__(self, env: gym.Env[Any, Any], deviations: np.ndarray, delay: int) -> None:
        super().__init__(env)
        self._deviations = deviations.reshape(env.observation_space.shape or ())
        self._sent: collections.deque[Any] = collections.deque(maxlen=delay + 1)

    def reset(self, *, seed: int | None = None, options: Any = None) -> Any:
        self._noise = np.random.default_rng([seed or 0, 5])
        self._sent.clear()
        observation, info = self.env.reset(seed=seed, options=options)
        return self._noisy(observation), info

    def step(self, action: Any) -> Any:
        self._sent.append(action)
        observation, *rest = self.env.step(self._sent[0])
        return self._noisy(observation), *rest

    def _noisy(self, observation: Any) -> np.ndarray:
        return observation + self._deviations * self._noise.standard_normal(self._deviations.shape)


def robustness_table(recording: Recording, seeds: Sequence[int]) -> pd.DataFrame:
    """Noise is Gaussian. Its SD is a share of each observation's scale: that of the paper's
    sensor if it has one, or else half of its range in the recording."""
    policy, recipe = recording.policy, recording.recipe
    scales = np.ptp(recording.observations, axis=0) / 2
    for port in recipe.task.sensors:
        scales[port.index] = port.scale
    rows = []
    for noise, delay in [(0, 0), *((x, 0) for x in NOISE_SHARES), *((0, n) for n in DELAY_STEPS)]:

        def make(noise: float = noise, delay: int = delay) -> gym.Env[Any, Any]:
            return _Hindered(make_for(policy, recipe), noise * scales, delay)

        with contextlib.closing(Arena(make)) as arena:
            returns = [episode.total_reward for episode in arena.play(policy, seeds)]
        rows.append((noise, delay, np.mean(returns), min(returns), max(returns)))
    return pd.DataFrame(rows, columns=["noise", "delay", "mean_return", "lowest", "highest"])
