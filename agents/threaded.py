"""A search's trials, each a long call of a kernel that holds no GIL, on a pool of threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .learner import Abandoned, Stop
from .rollouts import Rollouts, episode_seeds
from .searches.base import Trials


class ThreadedRollouts(Rollouts):
    """`episode(vector, seed)` gives a return and the steps that it took."""

    def __init__(
        self, episode: Callable[[np.ndarray, int], tuple[float, int]], workers: int
    ) -> None:
        self._episode, self._threads = episode, ThreadPoolExecutor(workers)

    def play(self, trials: Trials, stop: Stop) -> tuple[np.ndarray, int]:
        def unless_stopped(vector: np.ndarray, seed: int) -> tuple[float, int]:
            if stop():
                raise Abandoned
            return self._episode(vector, seed)

        seeds = episode_seeds(trials)
        vectors = np.repeat(trials.candidates, trials.episodes, axis=0)
        returns, steps = zip(
            *self._threads.map(unless_stopped, vectors, seeds.ravel().tolist()), strict=True
        )
        return np.reshape(returns, seeds.shape), sum(steps)

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
