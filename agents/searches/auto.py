"""The default search: the paper's sparse random steps, made reliable.

A round screens many blind draws, deals the best into teams, and races the teams, dropping the
worse half at intervals. The last team carries on until it stalls. Rounds repeat until they stop
paying. All candidates in a batch share their starts, and most proposals get only a short try.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .base import Search, SearchState, Trials, draw_seed


class _Effort(NamedTuple):
    screen_batches: int
    screen_batch: int
    teams: int
    parents: int  # of all teams together, though each has at least `_SMALLEST_TEAM`
    proposals: int  # in a generation, of all teams together
    try_episodes: int
    audit_every: int  # generations
    audits_per_heat: int
    stall_audits: int
    strictest_audit: int  # as a multiple of the usual number of episodes


_CHEAP = _Effort(2, 2048, 16, 16, 384, 2, 8, 4, 4, 16)
_COSTLY = _Effort(8, 48, 4, 6, 32, 1, 10, 1, 8, 4)
_SMALLEST_TEAM = 4
# Two rounds that match the best end the search. One that falls short says less about whether
# a better circuit exists, so it takes six of those.
_PATIENCE, _MATCHING_ROUND, _WORSE_ROUND = 6, 3, 1
# Differences are judged as shares of the gap between a typical blind draw and the best so far.
# A cost that nears zero shrinks that gap with it, since halving a small cost still matters.
_NEGLIGIBLE, _WORTH_A_ROUND, _COST_SCALE = 4e-4, 2e-3, 30


@dataclass
class _State(SearchState):
    phase: str = "screen"
    screened: int = 0
    blind_estimate: float = 0.0
    audited: bool = False
    # (teams, members, parameters) in the unit box; each team's best comes first.
    teams: np.ndarray = field(default_factory=lambda: np.empty((0, 0, 0)))
    scores: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    finalists: np.ndarray = field(default_factory=lambda: np.empty((0, 0, 0)))
    generation: int = 0
    records: list[float] = field(default_factory=list)  # the last team's best audit so far
    best_before_round: float = -np.inf
    best_mean_return: float = -np.inf
    patience_used: int = 0
    strictness: int = 1


class AutoSearch(Search):
    """An iteration is one batch of trials. It finishes by itself, but not below the threshold."""

    summary = "screening, then a race of random searches; stops by itself"
    state_class = _State

    @property
    def _effort(self) -> _Effort:
        if self.problem.cheap:
            return _CHEAP
        return _COSTLY._replace(
            screen_batches=min(_COSTLY.screen_batches, -(-self.space.size // 10))
        )

    def _propose(self, rng: np.random.Generator) -> Trials:
        state, full = self.state, self.objective.episodes
        episodes = 1
        if state.phase == "screen":
            points = self.space.draw_unit(rng, self._effort.screen_batch)[None]
            if state.batches == 0:
                points[0, 0] = self.space.to_unit(self.space.start)
        elif state.phase == "try":
            points = _proposals(rng, state.teams, self._effort.proposals // len(state.teams))
            episodes = min(full, self._effort.try_episodes)
            if full == 1:  # a try is already a full estimate
                points = np.concatenate([state.teams, points], axis=1)
        elif state.phase == "confirm":
            points = np.concatenate([state.teams, state.finalists], axis=1)
            episodes = full if len(state.teams) == 1 else min(full, max(2, full // 5))
        else:
            points = state.teams[np.argsort(-state.scores[:, 0], kind="stable")[:2], :2]
            self._points = points[:, :1] if len(points) > 1 else points
            contenders = self.space.from_unit(self._points.reshape(-1, self.space.size))
            return self._audit(contenders, state.strictness)
        self._points = points
        candidates = self.space.from_unit(points.reshape(-1, self.space.size))
        return Trials(candidates, episodes, draw_seed(rng))

    def _update(self, candidates: np.ndarray, returns: np.ndarray) -> int:
        state, estimates = self.state, self.objective.estimate(returns)
        scores = estimates.reshape(self._points.shape[:2])
        if state.phase == "screen":
            if not state.audited:
                self._keep_best(candidates, estimates)
            self._screen(scores)
        elif state.phase == "audit":
            self._judge(candidates, returns, estimates)
        elif state.phase == "try" and self.objective.episodes > 1:
            state.finalists, _ = _best_of(self._points, scores, state.teams.shape[1])
            state.phase = "confirm"
        else:
            members = max(_SMALLEST_TEAM, self._effort.parents // len(state.teams))
            state.teams, state.scores = _best_of(self._points, scores, members)
            state.generation += 1
            state.phase = "try" if state.generation % self._effort.audit_every else "audit"
        return 1

    def _screen(self, scores: np.ndarray) -> None:
        state, effort, points = self.state, self._effort, self._points
        state.blind_estimate = float(np.median(scores))
        if state.screened:
            points, scores = np.hstack([state.teams, points]), np.hstack([state.scores, scores])
        state.teams, state.scores = _best_of(points, scores, effort.teams * _SMALLEST_TEAM)
        state.screened += 1
        if state.screened >= effort.screen_batches:
            state.teams = state.teams.reshape(_SMALLEST_TEAM, effort.teams, -1).swapaxes(0, 1)
            state.scores = state.scores.reshape(_SMALLEST_TEAM, effort.teams).T
            state.phase, state.generation, state.records = "audit", 0, []

    def _judge(self, candidates: np.ndarray, returns: np.ndarray, estimates: np.ndarray) -> None:
        state, effort = self.state, self._effort
        if not state.audited:
            state.audited, state.best_estimate = True, -np.inf
        if estimates.max() > state.best_estimate:
            state.best_mean_return = float(returns[estimates.argmax()].mean())
        self._keep_best(candidates, estimates)
        gap = max(state.best_estimate - state.blind_estimate, 0.0)
        gap = min(gap, _COST_SCALE * abs(state.best_estimate))
        solved = self.problem.threshold is None or state.best_mean_return >= self.problem.threshold
        state.phase = "try"
        if solved and self._at_ceiling(returns, _NEGLIGIBLE * gap):
            # A rare failure may have gone unseen, so look harder before stopping.
            state.finished = state.strictness >= effort.strictest_audit
            if not state.finished:
                state.strictness, state.phase, state.audited = 4 * state.strictness, "audit", False
        elif len(state.teams) > 1:
            heat = effort.audit_every * effort.audits_per_heat
            if state.generation and state.generation % heat == 0:
                ranks = np.argsort(-state.scores.mean(axis=1), kind="stable")
                kept = ranks[: len(state.teams) // 2]
                state.teams, state.scores = state.teams[kept], state.scores[kept]
        elif self._stalled(float(estimates.max()), gap):
            self._end_round(_WORTH_A_ROUND * gap, solved)

    def _end_round(self, margin: float, solved: bool) -> None:
        state = self.state
        gain = state.records[-1] - state.best_before_round
        cost = _MATCHING_ROUND if gain >= -margin else _WORSE_ROUND
        state.patience_used = 0 if gain > margin else state.patience_used + cost
        state.finished = solved and state.patience_used >= _PATIENCE
        state.phase, state.screened, state.best_before_round = "screen", 0, state.best_estimate

    def _at_ceiling(self, returns: np.ndarray, negligible: float) -> bool:
        """Different circuits earn the best return from every start: there is no more to get."""
        if self.problem.threshold is None or returns.shape[1] == 1:
            return False
        lowest = min(returns.min(), self.state.scores[:, 0].max())
        return max(returns.max(), self.state.best_estimate) - lowest <= negligible

    def _stalled(self, estimate: float, gap: float) -> bool:
        """The last team gains next to nothing, or too little to catch an earlier round."""
        records, window = self.state.records, self._effort.stall_audits
        records.append(max([estimate, *records[-1:]]))
        del records[: -window - 1]
        behind = self.state.best_estimate - records[-1]
        return len(records) > window and records[-1] - records[0] <= max(
            _NEGLIGIBLE * gap, behind / 8
        )


def _best_of(points: np.ndarray, scores: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Each team's best `count`, in order. Ties go to the newer, so that plateaus can be crossed."""
    order = np.argsort(scores, axis=1, kind="stable")[:, ::-1][:, :count]
    teams = np.arange(len(points))[:, None]
    return points[teams, order], scores[teams, order]


def _proposals(rng: np.random.Generator, teams: np.ndarray, count: int) -> np.ndarray:
    """As in the paper, a few parameters move by a random amount. Half of the proposals also move
    along the difference of two team-mates, which follows ridges that no single parameter can."""
    team_count, members, size = teams.shape
    total = team_count * count
    picks = (
        rng.integers(members, size=(3, total)) + np.repeat(np.arange(team_count), count) * members
    )
    parent, first, second = teams.reshape(-1, size)[picks]
    points = parent + np.maximum(rng.uniform(-1, 1, (total, 1)), 0) * (first - second)
    draws = np.ceil(size * np.exp(rng.uniform(np.log(0.01), np.log(0.3), total))).astype(int)
    deviations = np.exp(rng.uniform(np.log(0.01), np.log(0.5), total))
    rows = np.repeat(np.arange(total), draws)
    points[rows, rng.integers(size, size=len(rows))] += deviations[rows] * rng.standard_normal(
        len(rows)
    )
    return np.clip(points, 0, 1, out=points).reshape(team_count, count, size)
