"""Fitting the ARNN and the vARNN by exact Gaussian likelihood, with an interval for the ratio.

Each series has its own motor noise. With one for all, a noisy subject passes for varying weights.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ...circuits.varnn import Varnn
from .trials import Lagged, log_likelihoods

LARGEST_RATIO = 1000.0  # stands for "no upper limit"
_CHI_SQUARE_95 = 3.841
_LARGEST_VARIANCE, _SMALLEST_NOISE = 50.0, 1e-3
_FORGETTING = 1.5  # trials over which the cost of a lost past falls by 1/e
_ITERATIONS, _TOLERANCE = 60, 1e-3

# How a model's free variances give (rewarded, unrewarded).
MODELS = {"arnn": np.zeros((0, 2)), "varnn": np.eye(2), "reward-blind": np.ones((1, 2))}


@dataclass(frozen=True, eq=False)
class Fit:
    """`model` has no motor noise: `noises` holds each series' variance of it. `after_break` is
    extra variance for trials whose past is cut short."""

    model: Varnn
    noises: np.ndarray
    after_break: float
    about_target: bool
    log_likelihood: float

    @property
    def ratio(self) -> float:
        """Rewarded over unrewarded variance; 1 if there is none of either."""
        rewarded, unrewarded = self.model.rewarded_variance, self.model.unrewarded_variance
        return (
            min(rewarded / unrewarded, LARGEST_RATIO)
            if unrewarded
            else LARGEST_RATIO
            if rewarded
            else 1.0
        )

    def forecast(self, trials: Lagged) -> tuple[np.ndarray, np.ndarray]:
        variance = self.model.forecast(trials.pasts_about(self.about_target), trials.past_rewards)[
            1
        ]
        variance += self.noises.take(trials.series, mode="clip") + self.after_break * _lost_past(
            trials
        )
        return trials.pasts @ self.model.weights, variance


def _lost_past(trials: Lagged) -> np.ndarray:
    return np.exp(-trials.depths / _FORGETTING) * (trials.depths < trials.pasts.shape[1])


class Likelihood:
    """A point is the weights, `after_break` and the model's free variances; the noises go apart."""

    def __init__(self, trials: Lagged, about_target: bool = True) -> None:
        self._trials, self._lags, self._about_target = trials, trials.pasts.shape[1], about_target
        squares = trials.pasts_about(about_target) ** 2
        self._rewarded, self._unrewarded = (
            squares * trials.past_rewards,
            squares * ~trials.past_rewards,
        )
        self._lost_past = _lost_past(trials)

    def maximise(self, ties: np.ndarray, near: Fit | None = None) -> Fit:
        """Fisher scoring, with variances held at their bounds while they press against them."""
        lags, (point, noises) = self._lags, self._first_point(ties, near)
        low = np.concatenate([np.full(lags, -np.inf), np.zeros(1 + len(ties))])
        high = np.where(np.isfinite(low), _LARGEST_VARIANCE, np.inf)
        best = self._value(point, noises, ties)
        for _ in range(_ITERATIONS):
            slope, information, noise_step, coupling = self._slope(point, noises, ties)
            free = ~((point <= low) & (slope < 0) | (point >= high) & (slope > 0))
            step, inner = np.zeros_like(point), information[np.ix_(free, free)]
            step[free] = np.linalg.solve(inner + 1e-6 * np.eye(len(inner)), slope[free])
            gain, start = 0.0, (point, noises)
            for share in 0.5 ** np.arange(12):
                moved = np.clip(start[0] + share * step, low, high)
                shifted = start[1] + share * noise_step - coupling @ (moved - start[0])
                shifted = np.maximum(shifted, _SMALLEST_NOISE)
                if (value := self._value(moved, shifted, ties)) > best:
                    gain, point, noises, best = value - best, moved, shifted, value
                    break
            if gain < _TOLERANCE:
                break
        rewarded, unrewarded = (point[lags + 1 :] @ ties).tolist()
        model = Varnn(point[:lags], rewarded, unrewarded, motor_noise=0.0)
        return Fit(model, noises, float(point[lags]), self._about_target, best)

    def ratio_interval(self, fit: Fit) -> tuple[float, float]:
        """The 95% profile-likelihood interval, widened if the residuals have heavy tails."""
        mean, variance = fit.forecast(self._trials)
        squares = (self._trials.errors - mean) ** 2 / variance
        allowed = _CHI_SQUARE_95 * max(1.0, float(squares.var()) / 2)

        def excess(share: float) -> float:
            """`share` is the rewarded variance over the sum of the two."""
            lost = (
                fit.log_likelihood
                - self.maximise(np.array([[share, 1 - share]]), fit).log_likelihood
            )
            return float(np.sqrt(max(0.0, 2 * lost)) - np.sqrt(allowed))

        excess, best, ends = functools.cache(excess), fit.ratio / (1 + fit.ratio), []
        for end in (0.0, LARGEST_RATIO / (1 + LARGEST_RATIO)):
            crosses = excess(end) > 0 and excess(best) < 0
            ends.append(brentq(excess, best, end, xtol=1e-3) if crosses else end)
        low, high = (round(share / (1 - share), 6) for share in ends)
        return low, high

    def unbounded_variances(self, fit: Fit) -> np.ndarray:
        """The vARNN's two variances as they would be if they could go below zero."""
        model = fit.model
        variances = np.array([model.rewarded_variance, model.unrewarded_variance])
        point = np.concatenate([model.weights, [fit.after_break], variances])
        slope, information, _, _ = self._slope(point, fit.noises, MODELS["varnn"])
        return variances + np.linalg.solve(information + 1e-6 * np.eye(len(point)), slope)[-2:]

    def _first_point(self, ties: np.ndarray, near: Fit | None) -> tuple[np.ndarray, np.ndarray]:
        if near is not None:
            level = (near.model.rewarded_variance + near.model.unrewarded_variance) / ties.sum()
            free = np.full(len(ties), min(level, _LARGEST_VARIANCE))
            return np.concatenate([near.model.weights, [near.after_break], free]), near.noises
        pasts, errors, series = self._trials.pasts, self._trials.errors, self._trials.series
        weights = np.linalg.solve(pasts.T @ pasts + 1e-6 * np.eye(self._lags), pasts.T @ errors)
        # One more trial of unit error keeps an empty series finite.
        noises = (np.bincount(series, (errors - pasts @ weights) ** 2) + 1) / (
            np.bincount(series) + 1
        )
        return np.concatenate([weights, [0.0], np.full(len(ties), 0.3)]), noises

    def _variance_terms(self, weights: np.ndarray, ties: np.ndarray) -> np.ndarray:
        by_reward = np.column_stack([self._rewarded @ weights**2, self._unrewarded @ weights**2])
        return np.column_stack([self._lost_past, by_reward @ ties.T])

    def _value(self, point: np.ndarray, noises: np.ndarray, ties: np.ndarray) -> float:
        weights, trials = point[: self._lags], self._trials
        variance = noises[trials.series] + self._variance_terms(weights, ties) @ point[self._lags :]
        return float(log_likelihoods(trials.errors, trials.pasts @ weights, variance).sum())

    def _slope(
        self, point: np.ndarray, noises: np.ndarray, ties: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """The gradient and Fisher's information with the noises eliminated; then the noises' own
        step, and how they follow the point's. Sums go in blocks that stay in the cache."""
        lags, trials, weights = self._lags, self._trials, point[: self._lags]
        terms, (rewarded, unrewarded) = (
            self._variance_terms(weights, ties),
            point[lags + 1 :] @ ties,
        )
        precisions = 1 / (noises[trials.series] + terms @ point[lags:])
        residuals = trials.errors - trials.pasts @ weights
        surprises = (residuals**2 * precisions - 1) / 2
        slope, information = np.zeros(len(point)), np.zeros((len(point), len(point)))
        cross = np.zeros((len(noises), len(point)))
        for first in range(0, len(trials), 2048):
            rows = slice(first, first + 2048)
            precision, pasts, series = (
                precisions[rows, None],
                trials.pasts[rows],
                trials.series[rows],
            )
            spread = rewarded * self._rewarded[rows] + unrewarded * self._unrewarded[rows]
            relative = np.hstack([2 * weights * spread, terms[rows]]) * precision
            slope += surprises[rows] @ relative
            information += relative.T @ relative / 2
            slope[:lags] += residuals[rows] @ (scaled := pasts * precision)
            information[:lags, :lags] += pasts.T @ scaled
            firsts = np.flatnonzero(np.diff(series, prepend=-1))
            cross[series[firsts]] += np.add.reduceat(relative * precision, firsts) / 2
        own = np.bincount(trials.series, precisions**2) / 2 + 1e-9
        own_slope = np.bincount(trials.series, surprises * precisions)
        coupling = cross / own[:, None]
        return (
            slope - own_slope @ coupling,
            information - cross.T @ coupling,
            own_slope / own,
            coupling,
        )
