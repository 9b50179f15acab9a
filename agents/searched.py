"""Learning by search: the search proposes parameters, and rollouts score them."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import gymnasium as gym
import numpy as np

from ..circuits.errors import InputError, check_number
from ..circuits.lanes import LanePrograms
from ..circuits.space import SearchSpace
from ..envs.registry import TASKS
from .fused import TwinRollouts
from .learner import Job, Learner, Stop, never
from .policy import Policy
from .rollouts import PolicyMaker, Rollouts
from .searches import SEARCHES
from .searches.base import Objective, Problem, Trials
from .settings import setting
from .stepped import SteppedRollouts

_MANY_STEPS = 20_000_000  # a smaller budget calls for small batches, however fast they are

_MANY_PARAMETERS = 5000  # and so does a large model


@dataclass(frozen=True)
class SearchSettings:
    search: str = setting("auto", "the search", choices=SEARCHES)
    episodes: int | None = setting(None, "N: episodes in an estimate", (1, 10_000))
    worst: int | None = setting(None, "k: the estimate is the mean of the worst k", (1, 10_000))
    step: float = setting(
        0.25, "size of a move, as a share of the range; not for auto or paper", (1e-6, 1)
    )
    twin: bool = setting(True, "train on the task's compiled twin, if it has one")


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
        self,
        env: gym.Env[Any, Any],
        space: SearchSpace,
        make_policy: PolicyMaker,
        compile: Callable[[np.ndarray], LanePrograms] | None = None,
    ) -> None:
        """Play on the environment's twin if it has one and `compile` is given."""
        job, settings, recipe = self.job, self.settings, self.job.recipe
        # A user's subclass or wrapper would inherit a twin that no longer describes it.
        twin = env.unwrapped.twin() if settings.twin and recipe.name in TASKS else None  # type: ignore[attr-defined]
        self._rollouts: Rollouts
        if twin is not None and compile is not None:
            self._rollouts, self.on_twin = TwinRollouts(env, twin, compile, job.workers), True
            self._rollouts.play(Trials(space.start[None], 1, 0), never)  # compiles
        else:
            self._rollouts = SteppedRollouts(recipe, make_policy, space.start, job.workers)
        self.search_in(space, make_policy, cheap=self.on_twin)

    def search_in(self, space: SearchSpace, make_policy: PolicyMaker, cheap: bool) -> None:
        job, settings = self.job, self.settings
        cheap &= (job.steps or _MANY_STEPS) >= _MANY_STEPS and space.size < _MANY_PARAMETERS
        objective = Objective(settings.episodes, settings.worst)
        problem = Problem(
            space, objective, job.recipe.threshold, cheap, job.iterations, settings.step
        )
        self._search, self._make_policy = SEARCHES[settings.search](problem, job.seed), make_policy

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
        return vars(self._search.state) | {"cheap": self._search.problem.cheap}

    def restore(self, saved: dict[str, Any]) -> None:
        search, saved = self._search, dict(saved)
        # The first budget chose the size of batches, and a new one must not change it half-way.
        search.problem = dataclasses.replace(search.problem, cheap=saved.pop("cheap"))
        search.state = search.state_class(**saved)
        if search.state.best.shape != search.space.start.shape:
            raise InputError("it belongs to another run")
        self._take_stock()

    def close(self) -> None:
        self._rollouts.close()

    def _take_stock(self) -> None:
        state = self._search.state
        self.iterations, self.finished = state.iterations, state.finished
        self.estimate = state.best_estimate if np.isfinite(state.best_estimate) else np.nan
