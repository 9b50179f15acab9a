"""Fitting the ARNN and the vARNN by exact Gaussian likelihood, with an interval for the ratio."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ...circuits.varnn import Varnn
from .trials import Lagged, log_likelihoods

LARGEST_RATIO = 1000.0  # stands for "no upper limit"
_CHI_SQUARE_95 = 3.841
_LARGEST_VARIANCE, _SMALLEST_NOISE = 50.0, 1e-6
_FORGETTING = 1.5  # trials over which the cost of a lost past falls by 1/e
_ITERATIONS, _TOLERANCE = 60, 1e-3

# How a model's free variances give (rewarded, unrewarded).
MODELS = {"arnn": np.zeros((0, 2)), "varnn": np.eye(2), "reward-blind": np.ones((1, 2))}


@dataclass(frozen=True, eq=False)
class Fit:
    """`after_break` is extra variance for trials whose past is cut short."""

    model: Varnn
    after_break: float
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
        mean, variance = self.model.forecast(trials.pasts, trials.past_rewards)
        return mean, variance + self.after_break * _lost_past(trials)


def _lost_past(trials: Lagged) -> np.ndarray:
    return np.exp(-trials.depths / _FORGETTING) * (trials.depths < trials.pasts.shape[1])


class Likelihood:
    """The parameters are the weights, sigma0², `after_break`, and the model's free variances."""

    def __init__(self, trials: Lagged) -> None:
        self._trials, self._lags, squares = trials, trials.pasts.shape[1], trials.pasts**2
        self._rewarded, self._unrewarded = (
            squares * trials.past_rewards,
            squares * ~trials.past_rewards,
        )
        self._plain = np.column_stack([np.ones(len(trials)), _lost_past(trials)])

    def maximise(self, ties: np.ndarray, near: Fit | None = None) -> Fit:
        """Fisher scoring, with variances held at their bounds while they press against them."""
        lags, point = self._lags, self._first_point(ties, near)
        low = np.concatenate([np.full(lags, -np.inf), [_SMALLEST_NOISE], np.zeros(1 + len(ties))])
        high = np.where(np.isfinite(low), _LARGEST_VARIANCE, np.inf)
        best = self._value(point, ties)
        for _ in range(_ITERATIONS):
            slope, information = self._slope(point, ties)
            free = ~((point <= low) & (slope < 0) | (point >= high) & (slope > 0))
            step, inner = np.zeros_like(point), information[np.ix_(free, free)]
            step[free] = np.linalg.solve(inner + 1e-6 * np.eye(len(inner)), slope[free])
            gain = 0.0
            for share in 0.5 ** np.arange(12):
                moved = np.clip(point + share * step, low, high)
                if (value := self._value(moved, ties)) > best:
                    gain, point, best = value - best, moved, value
                    break
            if gain < _TOLERANCE:
                break
        rewarded, unrewarded = (point[lags + 2 :] @ ties).tolist()
        model = Varnn(point[:lags], rewarded, unrewarded, float(np.sqrt(point[lags])))
        return Fit(model, float(point[lags + 1]), best)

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

    def _first_point(self, ties: np.ndarray, near: Fit | None) -> np.ndarray:
        if near is not None:
            model = near.model
            level = (model.rewarded_variance + model.unrewarded_variance) / ties.sum()
            free = np.full(len(ties), min(level, _LARGEST_VARIANCE))
            return np.concatenate([model.weights, [model.motor_noise**2, near.after_break], free])
        pasts, errors = self._trials.pasts, self._trials.errors
        weights = np.linalg.solve(pasts.T @ pasts + 1e-6 * np.eye(self._lags), pasts.T @ errors)
        noise = max(np.mean((errors - pasts @ weights) ** 2), _SMALLEST_NOISE)
        return np.concatenate([weights, [noise, 0.0], np.full(len(ties), 0.3)])

    def _variance_terms(self, weights: np.ndarray, ties: np.ndarray) -> np.ndarray:
        by_reward = np.column_stack([self._rewarded @ weights**2, self._unrewarded @ weights**2])
        return np.hstack([self._plain, by_reward @ ties.T])

    def _value(self, point: np.ndarray, ties: np.ndarray) -> float:
        weights, trials = point[: self._lags], self._trials
        variance = self._variance_terms(weights, ties) @ point[self._lags :]
        return float(log_likelihoods(trials.errors, trials.pasts @ weights, variance).sum())

    def _slope(self, point: np.ndarray, ties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient and Fisher's information, summed in blocks that stay in the cache."""
        lags, trials, weights = self._lags, self._trials, point[: self._lags]
        terms, (rewarded, unrewarded) = (
            self._variance_terms(weights, ties),
            point[lags + 2 :] @ ties,
        )
        variances, residuals = terms @ point[lags:], trials.errors - trials.pasts @ weights
        slope, information = np.zeros(len(point)), np.zeros((len(point), len(point)))
        for first in range(0, len(trials), 2048):
            rows = slice(first, first + 2048)
            variance, residual, pasts = variances[rows], residuals[rows], trials.pasts[rows]
            by_weight = (
                2
                * weights
                * (rewarded * self._rewarded[rows] + unrewarded * self._unrewarded[rows])
            )
            relative = np.hstack([by_weight, terms[rows]]) / variance[:, None]
            slope += relative.T @ (residual**2 / variance - 1) / 2
            information += relative.T @ relative / 2
            slope[:lags] += pasts.T @ (residual / variance)
            information[:lags, :lags] += pasts.T @ (pasts / variance[:, None])
        return slope, information
