"""The interface of a search, and the objective estimate that every search maximises."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...circuits.space import SearchSpace

_AUDIT_ESTIMATES = 8


@dataclass(frozen=True)
class Objective:
    """The mean of the `worst` (k) of `episodes` (N) returns (Lechner, Hasani and Grosu 2018)."""

    episodes: int
    worst: int

    def estimate(self, returns: np.ndarray) -> np.ndarray:
        """Along the last axis. Of more or fewer than N returns, the same share is kept."""
        kept = max(1, returns.shape[-1] * self.worst // self.episodes)
        return np.sort(returns)[..., :kept].mean(axis=-1)


@dataclass(frozen=True, eq=False)
class Problem:
    """`threshold` is a mean return that is known to be within reach. `cheap` says that millions
    of episodes are affordable. `iterations` is the run's limit, if it has one. `step` is the
    size of a move, as a share of the range, for the searches that take one."""

    space: SearchSpace
    objective: Objective
    threshold: float | None = None
    cheap: bool = True
    iterations: int | None = None
    step: float = 0.25


@dataclass(frozen=True, eq=False)
class Trials:
    """Play `episodes` with each candidate (a row of parameters), from starts drawn with `seed`.

    With `shared` starts every candidate meets the same ones, which removes luck from comparisons.
    """

    candidates: np.ndarray
    episodes: int
    seed: int
    shared: bool = True


@dataclass
class SearchState:
    """Plain data. `batches` counts calls of `tell`; an iteration is a generation or a proposal."""

    best: np.ndarray
    best_estimate: float = -np.inf
    iterations: int = 0
    batches: int = 0
    finished: bool = False


class Search(ABC):
    """`ask` depends on the seed and `state` alone, so a search resumes exactly from its state,
    and trials that were abandoned are asked for again."""

    summary: ClassVar[str]
    state_class: ClassVar[type[SearchState]] = SearchState

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.space, self.objective = problem.space, problem.objective
        self.state: Any = self.state_class(best=problem.space.start)

    def ask(self) -> Trials:
        self._trials = self._propose(np.random.default_rng([self.seed, 1, self._position()]))
        return self._trials

    def tell(self, returns: np.ndarray) -> None:
        """Take the returns of the last trials, of shape (candidates, episodes)."""
        self.state.iterations += self._update(self._trials.candidates, returns)
        self.state.batches += 1

    def _position(self) -> int:
        """Where the search stands in its stream of random numbers, whatever its limit."""
        return int(self.state.batches)

    @abstractmethod
    def _propose(self, rng: np.random.Generator) -> Trials: ...

    @abstractmethod
    def _update(self, candidates: np.ndarray, returns: np.ndarray) -> int:
        """Update the state, and return the number of iterations that this batch stood for."""

    def _audit(self, candidates: np.ndarray, strictness: int = 1) -> Trials:
        """A long trial, always from the same starts, that compares contenders for `best`."""
        episodes = self.objective.episodes
        episodes *= _AUDIT_ESTIMATES * strictness if episodes > 1 else 1
        return Trials(candidates, episodes, draw_seed(np.random.default_rng([self.seed, 0])))

    def _keep_best(self, candidates: np.ndarray, estimates: np.ndarray) -> None:
        winner = int(np.argmax(estimates))
        if estimates[winner] > self.state.best_estimate:
            self.state.best = candidates[winner].copy()
            self.state.best_estimate = float(estimates[winner])


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**62))
