"""A search's trials on any environment, stepped through the Gymnasium API in worker processes."""

import functools
import os
from concurrent import futures
from dataclasses import dataclass
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec

from ..envs.recipe import EnvironmentFailure, Guarded, Recipe, make_from_spec
from .episodes import Arena
from .learner import Abandoned, Stop, never
from .processes import start_pool
from .rollouts import PolicyMaker, Rollouts, episode_seeds
from .searches.base import Trials

_CHUNKS_PER_WORKER = 4
_COPIES = 4


@dataclass
class _Player:
    spec: EnvSpec
    args: dict[str, Any]
    make_policy: PolicyMaker
    arena: Arena | None = None

    def play(self, candidates: np.ndarray, seeds: np.ndarray, stop: Stop = never) -> np.ndarray:
        """Each episode's return and length."""
        arena = self.arena = self.arena or Arena(self._make_env, _COPIES)
        results = [
            [episode[:2] for episode in arena.play(self.make_policy(vector), its_seeds, stop)]
            for vector, its_seeds in zip(candidates, seeds, strict=True)
        ]
        return np.array(results, float)

    def _make_env(self) -> gym.Env[Any, Any]:
        return Guarded(make_from_spec(self.spec, self.args))


_players: list[_Player] = []  # a worker's own, kept between trials


def _install(player: _Player, vector: np.ndarray) -> None:
    policy = player.make_policy(vector)
    observations = np.zeros((1, np.prod(policy.interface.observation_shape, dtype=int)))
    policy.act(observations, policy.begin(observations))  # loads the kernels
    _players.append(player)


def _play_here(candidates: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    return _players[0].play(candidates, seeds)


class SteppedRollouts(Rollouts):
    """Each episode has its own seed, so the returns do not depend on the number of workers."""

    def __init__(
        self, recipe: Recipe, make_policy: PolicyMaker, example: np.ndarray, workers: int
    ) -> None:
        self._player = _Player(recipe.spec(), recipe.args, make_policy)
        self._workers, self._pool = workers, None
        if workers > 1:
            self._pool = start_pool(workers, functools.partial(_install, self._player, example))
            futures.wait([self._pool.submit(os.getpid) for _ in range(workers)])

    def play(self, trials: Trials, stop: Stop) -> tuple[np.ndarray, int]:
        seeds = episode_seeds(trials)
        if self._pool is None:
            results = self._player.play(trials.candidates, seeds, stop)
        else:
            results = self._spread(self._pool, trials.candidates, seeds, stop)
        return results[..., 0], int(results[..., 1].sum())

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
        if self._player.arena is not None:
            self._player.arena.close()

    def _spread(
        self, pool: Any, candidates: np.ndarray, seeds: np.ndarray, stop: Stop
    ) -> np.ndarray:
        chunks = min(len(candidates), _CHUNKS_PER_WORKER * self._workers)
        parts = zip(np.array_split(candidates, chunks), np.array_split(seeds, chunks), strict=True)
        try:
            waiting = [pool.submit(_play_here, *part) for part in parts]
            while futures.wait(waiting, timeout=0.1).not_done:
                if stop():
                    raise Abandoned
            return np.concatenate([each.result() for each in waiting])
        except futures.BrokenExecutor as error:
            if stop():  # Ctrl-C reached a worker that was still starting
                raise Abandoned from error
            raise EnvironmentFailure(
                f"a worker process died while it ran {self._player.spec.id}; "
                "run with --workers 1 to see why"
            ) from error
