"""The microbial genetic algorithm (Harvey 2011), in the unit box."""

from dataclasses import dataclass

import numpy as np

from .base import Search, SearchState, Trials, draw_seed

POPULATION = 20
_INFECTION = 0.5
_MUTATION_PER_STEP = 0.2


@dataclass
class _State(SearchState):
    population: np.ndarray | None = None


class MicrobialSearch(Search):
    """The loser of a tournament takes half of the winner's genes, and mutates with an SD of a
    fifth of `step`. An iteration is a generation, in which everyone fights once."""

    summary = "the microbial genetic algorithm"
    state_class = _State

    def _propose(self, rng: np.random.Generator) -> Trials:
        self._rng, population = rng, self.state.population
        self._points = self.space.draw_unit(rng, POPULATION) if population is None else population
        return Trials(self.space.from_unit(self._points), self.objective.episodes, draw_seed(rng))

    def _update(self, candidates: np.ndarray, returns: np.ndarray) -> int:
        rng, points, estimates = self._rng, self._points.copy(), self.objective.estimate(returns)
        self.state.best_estimate = -np.inf  # the champion always survives; an old score may be luck
        self._keep_best(candidates, estimates)
        first, second = rng.permutation(POPULATION).reshape(2, -1)
        winners, losers = np.where(
            estimates[first] >= estimates[second], (first, second), (second, first)
        )
        shape = points[losers].shape
        infected = np.where(rng.random(shape) < _INFECTION, points[winners], points[losers])
        mutation = rng.normal(0, _MUTATION_PER_STEP * self.problem.step, shape)
        points[losers] = np.clip(infected + mutation, 0, 1)
        self.state.population = points
        return 1
