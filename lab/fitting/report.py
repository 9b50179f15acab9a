"""A fit as text and as a page."""

from typing import Any

import numpy as np

from ...agents.timing.likelihood import Fit
from ...agents.timing.trials import Lagged, Series
from ...circuits.files import PathLike
from ..pages import note, picture, section, table, tag, write_page
from ..plotting import BLUE, WIDE, new_figure
from ..tables import text_table
from .drawing import draw_forecast, draw_partial_autocorrelation, draw_variability
from .fit import HELD_OUT_SHARE, TimingFit, ratio_text

_MOST_PRINTED_SERIES = 12
_HELD_OUT = (
    f"Held out: the last {HELD_OUT_SHARE:.0%} of each series. Log likelihood is in nats a trial, "
    "and higher is better. The reward-blind control lets weights vary but ignores reward, so "
    "only a gain over it speaks for reward."
)


def as_text(result: TimingFit) -> str:
    series = _series_rows(result)
    hidden = len(series) - _MOST_PRINTED_SERIES
    parts = [
        "\n".join([_headline(result), *result.notes]),
        f"Weights, latest trial first: {' '.join(f'{weight:.3f}' for weight in result.weights)}",
        f"{_ratio_line(result)}\n{result.verdict}",
        f"{text_table(_score_rows(result))}\n{_HELD_OUT}",
    ]
    if len(series) > 1:
        more = f"\n... and {hidden} more; see --json or --report" * (hidden > 0)
        parts.append(text_table(series[:_MOST_PRINTED_SERIES]) + more)
    return "\n\n".join(parts)


def write_report(
    path: PathLike, name: str, result: TimingFit, data: list[Series], fit: Fit
) -> None:
    lags = len(result.weights)
    trials, longest = (
        Lagged.of(data, lags),
        max(data, key=lambda each: np.count_nonzero(each.depths)),
    )
    structure, (memory, weights, variability) = new_figure(1, 3, (WIDE, 3.3))
    draw_partial_autocorrelation(memory, trials, "data")
    weights.bar(np.arange(1, lags + 1), result.weights, color=BLUE)
    weights.set(xlabel="lag (trials)", ylabel="fitted weight")
    weights.xaxis.get_major_locator().set_params(integer=True)
    draw_variability(variability, trials, "data")
    draw_variability(variability, trials, "vARNN", fit)
    variability.legend(frameon=False)
    forecast, (axes,) = new_figure(size=(WIDE, 3.3))
    draw_forecast(axes, longest, trials[trials.series == data.index(longest)], fit)
    write_page(
        path,
        f"Timing fit: {name}",
        note(" ".join([_headline(result), *result.notes])),
        tag("p", tag("strong", _ratio_line(result)), " ", result.verdict, class_="verdict"),
        section(
            "Partial autocorrelation and variability",
            note(
                "All series, each centred and scaled to unit variance. The grey band is what "
                "chance gives (99%). Variability that rises with the last error is not in itself "
                "an effect of reward. The model in the figures is the likelihood fit."
            ),
            picture(structure, "Partial autocorrelation, weights, and variability by last error"),
        ),
        section(
            "Forecast",
            note(
                "One trial ahead with the pooled fit, at the end of the longest series "
                f"({longest.name})."
            ),
            picture(forecast, "Forecast with its band"),
        ),
        section("Models", note(_HELD_OUT), table(_score_rows(result))),
        section(
            "Series",
            note("One session is usually too short, and one interval in twenty misses by chance."),
            table(_series_rows(result)),
        ),
    )


def _headline(result: TimingFit) -> str:
    missed = f", and {result.missed_trials:,} missed" * bool(result.missed_trials)
    return f"{result.trials:,} trials in {len(result.series):,} series{missed}."


def _ratio_line(result: TimingFit) -> str:
    ratio = ratio_text(result.variance_ratio, result.variance_ratio_interval)
    return f"Variance ratio, rewarded over unrewarded: {ratio}."


def _score_rows(result: TimingFit) -> list[dict[str, Any]]:
    def shown(value: Any) -> str:
        if isinstance(value, tuple):
            return " to ".join(map(shown, value))
        return value if isinstance(value, str) else f"{value:.4f}"

    return [
        {key.replace("_", " "): shown(value) for key, value in row.items()}
        for row in result.held_out
    ]


def _series_rows(result: TimingFit) -> list[dict[str, Any]]:
    rows = []
    for each in result.series:
        row = {
            "series": each["name"],
            "trials": each["trials"],
            "variance ratio": "too short, or one-sided",
        }
        if "weights" in each:
            row["variance ratio"] = ratio_text(
                each["variance_ratio"], each["variance_ratio_interval"]
            )
            row["sum of weights"] = f"{sum(each['weights']):.2f}"
        rows.append(row)
    return rows
