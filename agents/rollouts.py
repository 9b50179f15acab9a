"""The interface of whatever plays a search's trials."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from .learner import Stop
from .policy import Policy
from .searches.base import Trials

PolicyMaker = Callable[[np.ndarray], Policy]


class Rollouts(ABC):
    @abstractmethod
    def play(self, trials: Trials, stop: Stop) -> tuple[np.ndarray, int]:
        """The returns, of shape (candidates, episodes), and the environment steps taken."""

    def close(self) -> None:  # noqa: B027
        """Release workers."""
