"""Learning by search: the search proposes parameters, and rollouts score them."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..circuits.errors import check_number
from ..circuits.space import SearchSpace
from .learner import Job, Learner, Stop, never
from .policy import Policy
from .searches import SEARCHES
from .searches.base import Objective, Problem, Trials
from .settings import setting

_MANY_STEPS = 20_000_000  # a smaller budget calls for small batches, however fast they are

PolicyMaker = Callable[[np.ndarray], Policy]


class Rollouts(ABC):
    on_twin = False

    @abstractmethod
    def play(self, trials: Trials, stop: Stop) -> tuple[np.ndarray, int]:
        """The returns, of shape (candidates, episodes), and the environment steps taken."""

    def close(self) -> None:  # noqa: B027
        """Release workers."""


@dataclass(frozen=True)
class SearchSettings:
    search: str = setting("auto", "the search", choices=SEARCHES)
    episodes: int | None = setting(None, "N: episodes in an estimate", (1, 10_000))
    worst: int | None = setting(None, "k: the estimate is the mean of the worst k", (1, 10_000))


class SearchLearner(Learner):
    """A subclass builds its model, then calls `prepare`."""

    estimate_label = "objective estimate"

    def __init__(self, job: Job, settings: SearchSettings) -> None:
        task = job.recipe.task
        episodes = settings.episodes or max(task.episodes, settings.worst or 1)
        worst = settings.worst or max(1, episodes * task.worst // task.episodes)
        check_number("worst, which is at most episodes,", worst, 1, episodes, whole=True)
        super().__init__(job, dataclasses.replace(settings, episodes=episodes, worst=worst))

    def prepare(
        self, space: SearchSpace, make_policy: PolicyMaker, rollouts: Rollouts, cheap: bool
    ) -> None:
        job, settings = self.job, self.settings
        objective = Objective(settings.episodes, settings.worst)
        cheap = cheap and (job.steps is None or job.steps >= _MANY_STEPS)
        problem = Problem(space, objective, job.recipe.threshold, cheap, job.iterations)
        self._search = SEARCHES[settings.search](problem, job.seed)
        self._make_policy, self._rollouts, self.on_twin = make_policy, rollouts, rollouts.on_twin
        if self.on_twin:
            rollouts.play(Trials(space.start[None], 1, 0), never)  # compiles

    def advance(self, stop: Stop) -> None:
        returns, steps = self._rollouts.play(self._search.ask(), stop)
        if self.job.steps is not None and self.env_steps + steps > self.job.steps:
            self.env_steps = self.job.steps  # the budget ended within this batch: learn nothing
            return
        self._search.tell(returns)
        self.env_steps += steps
        self._take_stock()

    @property
    def revision(self) -> float:
        return self.estimate

    def policy(self) -> Policy:
        return self._make_policy(self._search.state.best)

    def checkpoint(self) -> dict[str, Any]:
        return dict(vars(self._search.state))

    def restore(self, saved: dict[str, Any]) -> None:
        self._search.state = self._search.state_class(**saved)
        self._take_stock()

    def close(self) -> None:
        self._rollouts.close()

    def _take_stock(self) -> None:
        state = self._search.state
        self.iterations, self.finished = state.iterations, state.finished
        self.estimate = state.best_estimate if np.isfinite(state.best_estimate) else np.nan
