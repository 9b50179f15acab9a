"""Random search with an objective estimate: Algorithm 1 of Lechner, Hasani and Grosu (2018)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .base import Search, SearchState, Trials, draw_seed

PATIENCE = 50
_EPISODES_PER_BATCH = 160


class _Noise(NamedTuple):
    first_deviation: float
    first_draws: int
    deviations: tuple[float, float]
    fewest: int
    most: int


_NOISE = {
    "weight": _Noise(0.5, 15, (0.01, 0.4), 4, 12),
    "slope": _Noise(0.2, 10, (0.01, 0.05), 3, 8),
    "leak_potential": _Noise(8.0, 8, (0.1, 3.0), 2, 6),
    "leak_conductance": _Noise(0.2, 8, (0.05, 0.5), 2, 6),
    "membrane_capacitance": _Noise(0.1, 10, (0.01, 0.1), 2, 4),
}


@dataclass
class _State(SearchState):
    failures: int = PATIENCE  # so that the first batch estimates the start
    # For each group, how far its n has risen above its least value.
    boldness: np.ndarray | None = None
    whole_batches: int = 0
    judged: int = 0  # proposals of a batch that the limit on iterations cut short


class PaperSearch(Search):
    """Perturb the incumbent, keep the change if its estimate is higher, and estimate the
    incumbent again after 50 failures in a row.

    Several proposals are played at once. Those after the first success are thrown away, so this
    is the one-at-a-time algorithm, and an iteration is one proposal.
    """

    summary = "the paper's random search"
    state_class = _State

    def _position(self) -> int:
        return int(self.state.whole_batches)

    def _propose(self, rng: np.random.Generator) -> Trials:
        state, episodes = self.state, self.objective.episodes
        if state.boldness is None:
            candidates = self._broken_symmetry(rng)
        elif state.failures >= PATIENCE:
            candidates = state.best[None]
        else:
            wanted = max(4, _EPISODES_PER_BATCH // episodes) if self.problem.cheap else 4
            candidates = self._proposals(rng, min(wanted, PATIENCE - state.failures + state.judged))
        return Trials(candidates, episodes, draw_seed(rng), shared=False)

    def _update(self, candidates: np.ndarray, returns: np.ndarray) -> int:
        state, estimates = self.state, self.objective.estimate(returns)
        room = np.array([noise.most - noise.fewest for noise in self._noises()])
        state.whole_batches += 1
        if state.failures >= PATIENCE:
            state.boldness = (
                0 * room if state.boldness is None else np.minimum(state.boldness + 1, room)
            )
            state.best, state.best_estimate, state.failures = candidates[0], float(estimates[0]), 0
            return 0
        first, state.judged = state.judged, 0
        for index in range(first, len(estimates)):
            if state.iterations + index - first == self.problem.iterations:
                state.whole_batches, state.judged = state.whole_batches - 1, index
                return int(index - first)
            if estimates[index] > state.best_estimate:
                state.best, state.best_estimate = candidates[index], float(estimates[index])
                state.failures, state.boldness = 0, np.maximum(state.boldness - 1, 0)
                return int(index + 1 - first)
            state.failures += 1
        return int(len(estimates) - first)

    def _noises(self) -> list[_Noise]:
        """Groups that the paper lacks move like its weights, in proportion to their range."""
        noises = []
        for name, axes in self.space.groups.items():
            unit = float(np.max((self.space.high - self.space.low)[axes], initial=0)) / 3
            noises.append(
                _NOISE.get(name) or _Noise(0.5 * unit, 15, (0.01 * unit, 0.4 * unit), 4, 12)
            )
        return noises

    def _broken_symmetry(self, rng: np.random.Generator) -> np.ndarray:
        start = self.space.start[None].copy()
        for noise, axes in zip(self._noises(), self.space.groups.values(), strict=True):
            self._perturb(
                rng, start, axes, np.array([noise.first_draws]), np.array([noise.first_deviation])
            )
        return start

    def _proposals(self, rng: np.random.Generator, count: int) -> np.ndarray:
        proposals = np.tile(self.state.best, (count, 1))
        groups = zip(self._noises(), self.space.groups.values(), self.state.boldness, strict=True)
        for noise, axes, boldness in groups:
            draws = rng.integers(noise.fewest + boldness, size=count, endpoint=True)
            self._perturb(rng, proposals, axes, draws, rng.uniform(*noise.deviations, count))
        return proposals

    def _perturb(
        self,
        rng: np.random.Generator,
        vectors: np.ndarray,
        axes: slice,
        draws: np.ndarray,
        deviations: np.ndarray,
    ) -> None:
        if axes.stop > axes.start:
            rows = np.repeat(np.arange(len(vectors)), draws)
            columns = rng.integers(axes.start, axes.stop, len(rows))
            np.add.at(vectors, (rows, columns), rng.standard_normal(len(rows)) * deviations[rows])
            np.clip(vectors, self.space.low, self.space.high, out=vectors)
