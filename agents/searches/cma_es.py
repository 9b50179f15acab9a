"""CMA-ES from the `cma` package, in the unit box."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .base import Search, SearchState, Trials, draw_seed

_AUDIT_EVERY = {True: 10, False: 2}  # generations, by whether trials are cheap
_GENERATIONS_PER_RUN = 1000


def small_population(parameters: int) -> int:
    """The candidates in a generation when trials are costly."""
    return 4 + math.ceil(3 * math.log(parameters))


@dataclass
class _State(SearchState):
    runs: int = 0
    audit_due: bool = True
    # The package can save itself only as a pickle, so a run is restored by telling it these again.
    history: list[list[float]] = field(default_factory=list)


class CmaSearch(Search):
    """Runs from the start, and again from a random point whenever a run converges.

    An iteration is a generation. Now and then the distribution's mean is audited.
    """

    summary = "CMA-ES with restarts"
    state_class = _State
    _strategy: Any = None
    _points: Any = None

    def _position(self) -> int:
        return int(self.state.iterations)

    def _propose(self, rng: np.random.Generator) -> Trials:
        if self._strategy is None:
            self._strategy = self._replay()
        if self.state.audit_due:
            mean = np.array(self._strategy.result.xfavorite)[: self.space.size]
            return self._audit(self.space.from_unit(mean[None]))
        if self._points is None:
            self._points = self._strategy.ask()
        candidates = self.space.from_unit(np.array(self._points)[:, : self.space.size])
        return Trials(candidates, self.objective.episodes, draw_seed(rng))

    def _update(self, candidates: np.ndarray, returns: np.ndarray) -> int:
        state, estimates = self.state, self.objective.estimate(returns)
        if state.audit_due:
            self._keep_best(candidates, estimates)
            state.audit_due = False
            if state.history and self._strategy.stop():
                state.runs, state.history, self._strategy = state.runs + 1, [], None
            return 0
        state.history.append((-estimates).tolist())
        self._strategy.tell(self._points, state.history[-1])
        self._points = None
        is_last = state.iterations + 2 == self.problem.iterations
        state.audit_due = len(state.history) % _AUDIT_EVERY[self.problem.cheap] == 0 or is_last
        return 1

    def _replay(self) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import cma

        rng, size = np.random.default_rng([self.seed, 2, self.state.runs]), self.space.size
        start = self.space.to_unit(self.space.start)
        options = {
            "bounds": [0, 1],
            "popsize": 32 if self.problem.cheap else small_population(size),
            "maxiter": _GENERATIONS_PER_RUN,
            "randn": lambda *shape: rng.standard_normal(shape),
            "seed": np.nan,
            "verbose": -9,
            "signals_filename": "",
        }
        origin = self.space.draw_unit(rng, 1)[0] if self.state.runs else start
        origin = np.resize(origin, max(2, size))  # the package needs two dimensions; one is idle
        strategy = cma.CMAEvolutionStrategy(origin, self.problem.step, options)
        for losses in self.state.history:
            strategy.tell(strategy.ask(), losses)
        return strategy
