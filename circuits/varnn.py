"""The weight-varying autoregressive network of timing errors (Wang, El-Jayyousi and Ozden 2022).

    e[n] = sum_i w[i] e[n-i] (1 + sqrt(s(r[n-i])) z[i]) + sigma0 z,    floored at -1

The z are standard normal, and s is the variance of a weight after a trial with reward r.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .errors import InputError, check_number
from .jit import kernel

MAX_LAGS = 200
FIRST_WINDOW, WINDOW_STEP = 0.05, 0.01


def decaying_weights(lags: int = 20, first: float = 0.25, decay: float = 3.0) -> np.ndarray:
    """The weights that the authors simulate."""
    return first * np.exp(-np.arange(lags) / decay)


@dataclass(frozen=True, eq=False)
class Varnn:
    """`weights[0]` is for the last trial. With both variances 0 this is the ARNN."""

    weights: Any = field(default_factory=decaying_weights)
    rewarded_variance: float = 0.25
    unrewarded_variance: float = 0.75
    motor_noise: float = 0.1

    def __post_init__(self) -> None:
        weights = np.array(self.weights, float)
        if weights.ndim != 1 or not np.isfinite(weights).all():
            raise InputError("the weights must be a list of finite numbers")
        check_number("the number of lags", len(weights), 1, MAX_LAGS, whole=True)
        for name in ("rewarded_variance", "unrewarded_variance", "motor_noise"):
            check_number(name, getattr(self, name), 0, 10**12)
        object.__setattr__(self, "weights", weights)

    @property
    def lags(self) -> int:
        return len(self.weights)

    def forecast(self, errors: np.ndarray, rewards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of the next error. Each row holds a past, latest trial first."""
        spread = np.where(rewards, self.rewarded_variance, self.unrewarded_variance)
        return errors @ self.weights, self.motor_noise**2 + (errors**2 * spread) @ self.weights**2

    def simulate(self, trials: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """A session's errors and rewards, under the staircase that rewards half of the trials."""
        check_number("trials", trials, 1, 100_000_000, whole=True)
        errors, rewards = (
            np.random.default_rng(seed).standard_normal(trials),
            np.zeros(trials, bool),
        )
        variances = (float(self.unrewarded_variance), float(self.rewarded_variance))
        _simulate(self.weights, variances, float(self.motor_noise), errors, rewards)
        if not np.abs(errors).max() < 1e100:
            raise InputError(
                "the simulated errors grow without bound; lower the weights or variances"
            )
        return errors, rewards

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"weights": self.weights.tolist()}


@kernel
def next_window(window: float, rewarded: bool) -> float:
    return max(0.0, window + WINDOW_STEP * (0.5 - rewarded))


@kernel
def _simulate(
    weights: np.ndarray,
    variances: tuple[float, float],
    motor_noise: float,
    errors: np.ndarray,
    rewards: np.ndarray,
) -> None:
    """`errors` come in as standard normal draws. Normal terms add up to one, so one draw serves."""
    window = FIRST_WINDOW
    for n in range(len(errors)):
        mean, variance = 0.0, motor_noise**2
        for i in range(min(n, len(weights))):
            term = weights[i] * errors[n - 1 - i]
            mean, variance = (
                mean + term,
                variance + term * term * variances[int(rewards[n - 1 - i])],
            )
        errors[n] = max(-1.0, mean + np.sqrt(variance) * errors[n])
        rewards[n] = abs(errors[n]) < window
        window = next_window(window, rewards[n])
