"""The paper's objective: a weighted squared error with a penalty.

It is here to reproduce the paper.
Its variance ratio comes out well below 1 even if the true one is 1,
because it pays to give weight to the trials that are easy to predict.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from .trials import Lagged

_PENALTY, _CURVE = 0.01, 3.0  # lambda over the errors' variance, and c1 = c2
_NULL_DRAWS = 200


@dataclass(frozen=True, eq=False)
class WeightedFit:
    weights: np.ndarray
    ratio: float

    def emphasis(self, trials: Lagged) -> np.ndarray:
        """The authors' g: `sum_i w[i]² / s(r[n-i])`, with s of an unrewarded trial at 1."""
        return np.where(trials.past_rewards, 1 / self.ratio, 1.0) @ self.weights**2


def relative_error(trials: Lagged, mean: np.ndarray, emphasis: np.ndarray | None = None) -> float:
    """The share of the variance that a forecast leaves, as a plain or a weighted mean."""
    return float(np.average((trials.errors - mean) ** 2, weights=emphasis) / trials.errors.var())


def random_weight_null(trials: Lagged, mean: np.ndarray, seed: int = 0) -> tuple[float, float]:
    """The middle 95% of the weighted error when the emphasis is uniform and random."""
    rng = np.random.default_rng(seed)
    draws = [relative_error(trials, mean, rng.random(len(trials))) for _ in range(_NULL_DRAWS)]
    low, high = np.percentile(draws, [2.5, 97.5]).tolist()
    return low, high


def fit_weighted(trials: Lagged) -> WeightedFit:
    start = np.linalg.lstsq(trials.pasts, trials.errors)[0]
    arguments = (trials, trials.past_rewards.astype(float))
    bounds = [(None, None)] * len(start) + [(-7, 7)]
    point = minimize(loss, np.append(start, 0), arguments, "L-BFGS-B", True, bounds=bounds).x
    return WeightedFit(point[:-1], float(np.exp(point[-1])))


def loss(point: np.ndarray, trials: Lagged, rewarded: np.ndarray) -> tuple[float, np.ndarray]:
    """The loss and its gradient, at the weights and the logarithm of the ratio."""
    weights, inverse = point[:-1], np.exp(-point[-1])
    residuals, after_reward = trials.errors - trials.pasts @ weights, rewarded @ weights**2
    emphasis = weights @ weights + (inverse - 1) * after_reward + 1e-12
    error = emphasis @ residuals**2 / emphasis.sum()
    by_emphasis = (residuals**2 - error) / emphasis.sum()
    by_weight = 2 * weights * (by_emphasis.sum() + (inverse - 1) * (by_emphasis @ rewarded))
    by_weight -= 2 * (emphasis * residuals) @ trials.pasts / emphasis.sum()

    strength, smoothed = _PENALTY * trials.errors.var(), weights**2 + 1e-6  # |w| has a corner
    root = smoothed ** (1 / (2 * _CURVE))
    gate = 1 / (1 + np.exp(-_CURVE * root))
    penalty = np.mean(2 * gate - 1) + inverse + 1 / inverse
    by_weight += strength * 2 * gate * (1 - gate) * root * weights / smoothed / len(weights)
    by_ratio = -inverse * (by_emphasis @ after_reward) + strength * (1 / inverse - inverse)
    return float(error + strength * penalty), np.append(by_weight, by_ratio)
