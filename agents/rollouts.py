"""The interface of whatever plays a search's trials."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from .learner import Stop, training_seeds
from .policy import Policy
from .searches.base import Trials

PolicyMaker = Callable[[np.ndarray], Policy]


class Rollouts(ABC):
    @abstractmethod
    def play(self, trials: Trials, stop: Stop) -> tuple[np.ndarray, int]:
        """The returns, of shape (candidates, episodes), and the environment steps taken."""

    def close(self) -> None:  # noqa: B027
        """Release workers."""


def episode_seeds(trials: Trials) -> np.ndarray:
    """A seed for each episode of each candidate."""
    shape = (len(trials.candidates), trials.episodes)
    return np.broadcast_to(
        training_seeds(trials.seed, shape[1:] if trials.shared else shape), shape
    )
