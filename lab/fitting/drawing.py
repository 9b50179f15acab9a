"""The paper's three views of a series of timing errors."""

from typing import Any

import numpy as np

from ...agents.timing.trials import Forecaster, Lagged, Series, partial_autocorrelation
from ..plotting import BLUE, GREEN, GREY, INK

_FORECAST_TRIALS = 150


def draw_partial_autocorrelation(axes: Any, trials: Lagged, label: str) -> None:
    """The grey band holds 99% of the values of shuffled trials."""
    values = partial_autocorrelation(trials)
    if not axes.lines:
        axes.axhspan(
            *np.array([-2.576, 2.576]) / np.sqrt(len(trials)), color=GREY, alpha=0.35, lw=0
        )
    axes.plot(np.arange(1, len(values) + 1), values, "o-", markersize=3.5, label=label)
    axes.set(xlabel="lag (trials)", ylabel="partial autocorrelation")
    axes.xaxis.get_major_locator().set_params(integer=True)


def draw_variability(
    axes: Any, trials: Lagged, label: str, model: Forecaster | None = None
) -> None:
    """The SD of the next error, in bins of the last; or the SD that `model` expects there."""
    count = int(np.clip(len(trials) // 60, 3, 13))
    bins = np.array_split(np.argsort(trials.pasts[:, 0]), count)
    mean, variance = model.forecast(trials) if model else (trials.errors, np.zeros(len(trials)))
    spreads = np.sqrt([mean[rows].var() + variance[rows].mean() for rows in bins])
    lasts = [trials.pasts[rows, 0].mean() for rows in bins]
    errors = None if model else spreads / np.sqrt(2 * len(bins[0]))
    axes.errorbar(lasts, spreads, errors, fmt="-" if model else "o-", markersize=3.5, label=label)
    axes.set(xlabel="last error (SDs)", ylabel="SD of the next error (SDs)")


def draw_forecast(axes: Any, series: Series, trials: Lagged, model: Forecaster) -> None:
    """The end of the series, whose rows are `trials`, in its own units."""
    trials, rows = trials[-_FORECAST_TRIALS:], np.flatnonzero(series.depths)[-_FORECAST_TRIALS:]
    mean, variance = model.forecast(trials)
    centre, scale, numbers = series.errors.mean(), series.errors.std(), rows + 1
    band = (centre + scale * (mean + side * 1.96 * np.sqrt(variance)) for side in (-1, 1))
    axes.fill_between(numbers, *band, color=BLUE, alpha=0.16, lw=0, label="95% band")
    axes.plot(numbers, centre + scale * mean, color=BLUE, linewidth=1.2, label="forecast")
    for label, colour, chosen in (
        ("rewarded", GREEN, series.rewards[rows]),
        ("not rewarded", INK, ~series.rewards[rows]),
    ):
        axes.plot(
            numbers[chosen],
            series.errors[rows][chosen],
            "o",
            markersize=3,
            color=colour,
            label=label,
        )
    axes.set(xlabel="trial", ylabel="error")
    axes.legend(frameon=False, ncols=4, loc="lower left", bbox_to_anchor=(0, 1))
