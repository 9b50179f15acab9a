"""The variance ratio and its interval, guarded against two artefacts of short sessions.

A weight's noise scales with a past error, measured from the target or from the subject's own mean.
Rewarded errors are small, so the wrong choice distorts their variance most: centring sessions of
480 trials turns a true ratio of 1 into about 0.2. So both are fitted, the likelier one gives the
estimate, and the interval spans both.

Estimating each series' own mean and noise also pulls the ratio down, by an amount that falls with
the series' length. Halving every series doubles that bias, which measures it (the split-panel
jackknife). The estimate is corrected by it, and the interval widened.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .likelihood import LARGEST_RATIO, MODELS, Fit, Likelihood
from .trials import Lagged, Series

_SHORTEST_HALF = 10


class Estimate(NamedTuple):
    fit: Fit
    ratio: float
    interval: tuple[float, float]


def estimate(series: Sequence[Series], lags: int) -> Estimate:
    trials, found, ends = Lagged.of(series, lags), [], list[float]()
    for about_target in (True, False):
        likelihood = Likelihood(trials, about_target)
        fit = likelihood.maximise(MODELS["varnn"])
        found.append((fit, likelihood.unbounded_variances(fit)))
        ends += likelihood.ratio_interval(fit)
    fit, whole = max(found, key=lambda pair: pair[0].log_likelihood)
    low, high, ratio = min(ends), max(ends), fit.ratio
    if len(series) > 1 and high < LARGEST_RATIO:
        halves = [half for each in series for half in _halves(each)]
        likelihood = Likelihood(Lagged.of(halves, lags), fit.about_target)
        bias = likelihood.unbounded_variances(likelihood.maximise(MODELS["varnn"])) - whole
        rewarded, unrewarded = whole - bias
        if min(unrewarded, whole[1]) > 0:
            shift = rewarded / unrewarded - whole[0] / whole[1]
            low, high = max(0.0, low + min(shift, 0)), min(high + max(shift, 0), LARGEST_RATIO)
            ratio = np.clip(rewarded / unrewarded, low, high)
    return Estimate(fit, float(ratio), (float(low), float(high)))


def _halves(series: Series) -> list[Series]:
    halves = [
        Series(series.name, errors, rewards, starts | (np.arange(len(starts)) == 0))
        for errors, rewards, starts in zip(
            *(
                np.array_split(column, 2)
                for column in (series.errors, series.rewards, series.starts)
            ),
            strict=True,
        )
    ]
    usable = all(len(half.errors) >= _SHORTEST_HALF and np.ptp(half.errors) for half in halves)
    return halves if usable else [series]
