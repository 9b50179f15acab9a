"""Series of trials, and each trial beside its past."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np


@dataclass(frozen=True, eq=False)
class Series:
    """One subject's trials in one session and condition, without the missed ones.

    `starts` is true for a trial that follows a break, across which no lag reaches.
    """

    name: str
    errors: np.ndarray
    rewards: np.ndarray
    starts: np.ndarray

    @classmethod
    def unbroken(cls, errors: np.ndarray, rewards: np.ndarray, name: str = "") -> "Series":
        return cls(name, errors, rewards, np.arange(len(errors)) == 0)

    @property
    def depths(self) -> np.ndarray:
        """How many trials each has behind it since the last break."""
        index = np.arange(len(self.errors))
        return index - np.maximum.accumulate(np.where(self.starts, index, 0))


@dataclass(frozen=True, eq=False)
class Lagged:
    """A row for each trial that has a past. `pasts` and `past_rewards` hold the latest trial first,
    and zeros beyond a break. Each series is centred and scaled to unit variance."""

    errors: np.ndarray
    pasts: np.ndarray
    past_rewards: np.ndarray
    depths: np.ndarray
    progress: np.ndarray  # from 0 to 1 through its series
    offsets: np.ndarray  # what centring took from its series
    series: np.ndarray  # the number of its series

    @classmethod
    def of(cls, series: Sequence[Series], lags: int) -> "Lagged":
        errors = np.concatenate([(s.errors - s.errors.mean()) / s.errors.std() for s in series])
        rewards = np.concatenate([s.rewards for s in series]).astype(bool)
        depths = np.concatenate([s.depths for s in series])
        progress = np.concatenate([np.arange(len(s.errors)) / len(s.errors) for s in series])
        numbers = np.repeat(np.arange(len(series)), [len(s.errors) for s in series])
        offsets = np.array([s.errors.mean() / s.errors.std() for s in series])[numbers]
        rows = np.flatnonzero(depths)
        behind, known = rows[:, None] - 1 - np.arange(lags), np.arange(lags) < depths[rows, None]
        pasts = errors.take(behind, mode="clip") * known
        past_rewards = rewards.take(behind, mode="clip") & known
        return cls(
            errors[rows],
            pasts,
            past_rewards,
            depths[rows],
            progress[rows],
            offsets[rows],
            numbers[rows],
        )

    @property
    def known(self) -> np.ndarray:
        return np.arange(self.pasts.shape[1]) < self.depths[:, None]

    def pasts_about(self, target: bool) -> np.ndarray:
        """Measured from the target, or from the series' own mean."""
        return self.pasts + self.offsets[:, None] * self.known if target else self.pasts

    def __len__(self) -> int:
        return len(self.errors)

    def __getitem__(self, rows: Any) -> "Lagged":
        return Lagged(*(column[rows] for column in vars(self).values()))


class Forecaster(Protocol):
    def forecast(self, trials: Lagged) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of each trial's error, given its past."""


def log_likelihoods(errors: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    return -0.5 * (np.log(2 * np.pi * variance) + (errors - mean) ** 2 / variance)


def partial_autocorrelation(trials: Lagged) -> np.ndarray:
    """At each lag, from the autocorrelations by the Yule-Walker equations."""
    from scipy.linalg import toeplitz

    lags = trials.pasts.shape[1]
    pairs = trials.known.sum(axis=0)
    covariances = trials.errors @ trials.pasts / np.maximum(pairs, 1)
    rho = np.concatenate([[1], covariances / np.mean(trials.errors**2)])
    return np.array(
        [np.linalg.lstsq(toeplitz(rho[:k]), rho[1 : k + 1])[0][-1] for k in range(1, lags + 1)]
    )
