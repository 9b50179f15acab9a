"""Playing episodes through the ordinary Gymnasium API."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from .learner import Abandoned, Stop, never
from .policy import Policy

_STEPS_BETWEEN_STOP_CHECKS = 16


class Episode(NamedTuple):
    total_reward: float
    steps: int
    last_info: dict[str, Any]


def play(
    policy: Policy, envs: Sequence[gym.Env[Any, Any]], seeds: Sequence[int], stop: Stop = never
) -> list[Episode]:
    """One episode for each seed, side by side, so that the policy works on batches."""
    firsts = [env.reset(seed=int(seed))[0] for env, seed in zip(envs, seeds, strict=False)]
    observations = np.array(firsts, np.float64).reshape(len(firsts), -1)
    state = policy.begin(observations)
    totals, ended, steps = [0.0] * len(firsts), dict[int, Episode](), 0
    live = list(range(len(firsts)))
    while live:
        if steps % _STEPS_BETWEEN_STOP_CHECKS == 0 and stop():
            raise Abandoned
        actions = policy.interface.shaped(policy.act(observations, state))
        steps += 1
        for i in live:
            observation, reward, terminated, truncated, info = envs[i].step(actions[i])
            observations[i].flat = observation
            totals[i] += float(reward)
            if terminated or truncated:
                ended[i] = Episode(totals[i], steps, info)
        if len(live) + len(ended) > len(firsts):
            live = [i for i in live if i not in ended]
    return [ended[i] for i in range(len(firsts))]


class Arena:
    """Copies of an environment, made as they are needed and kept for the next episodes."""

    def __init__(self, make: Callable[[], gym.Env[Any, Any]], copies: int = 16) -> None:
        self._make, self._copies = make, copies
        self.envs = [make()]

    def play(
        self,
        policy: Policy,
        seeds: Sequence[int],
        stop: Stop = never,
        report: Callable[[int], None] | None = None,
    ) -> list[Episode]:
        while len(self.envs) < min(self._copies, len(seeds)):
            self.envs.append(self._make())
        policy.seed(int(seeds[0]))
        episodes: list[Episode] = []
        for first in range(0, len(seeds), self._copies):
            episodes += play(policy, self.envs, seeds[first : first + self._copies], stop)
            if report:
                report(len(episodes))
        return episodes

    def mean_return(self, policy: Policy, seeds: Sequence[int]) -> float:
        return float(np.mean([episode.total_reward for episode in self.play(policy, seeds)]))

    def close(self) -> None:
        for env in self.envs:
            env.close()
