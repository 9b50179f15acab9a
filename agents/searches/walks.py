"""The hill climber and the random walker of Yoder et al. (2022), in the unit box."""

from dataclasses import dataclass

import numpy as np

from .base import Search, SearchState, Trials, draw_seed


@dataclass
class _State(SearchState):
    place: np.ndarray | None = None


class RandomWalk(Search):
    """Every parameter moves by up to `step` of its range. An iteration is one move."""

    summary = "a random walk that remembers its best point"
    state_class = _State

    def _propose(self, rng: np.random.Generator) -> Trials:
        return Trials(self._moved(rng)[None], self.objective.episodes, draw_seed(rng))

    def _update(self, candidates: np.ndarray, returns: np.ndarray) -> int:
        self.state.place = candidates[0]
        self._keep_best(candidates, self.objective.estimate(returns))
        return 1

    def _moved(self, rng: np.random.Generator) -> np.ndarray:
        if self.state.place is None:
            return self.space.start
        move = rng.uniform(-self.problem.step, self.problem.step, self.space.size)
        return self.space.from_unit(np.clip(self.space.to_unit(self.state.place) + move, 0, 1))


class HillClimb(RandomWalk):
    """A move is kept if it is no worse. With several episodes to an estimate the task is taken
    to be noisy, and the incumbent plays again from the same starts."""

    summary = "a random step that is kept if it is no worse"

    def _propose(self, rng: np.random.Generator) -> Trials:
        rivals = [self._moved(rng), *[self.state.best] * (self.objective.episodes > 1)]
        return Trials(np.array(rivals), self.objective.episodes, draw_seed(rng))

    def _update(self, candidates: np.ndarray, returns: np.ndarray) -> int:
        state, (moved, *incumbent) = self.state, self.objective.estimate(returns).tolist()
        state.best_estimate = incumbent[0] if incumbent else state.best_estimate
        if moved >= state.best_estimate:
            state.best, state.best_estimate = candidates[0], moved
        state.place = state.best
        return 1
