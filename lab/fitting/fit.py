"""Fitting each series and all of them pooled, and saying what the data can and cannot tell."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ...agents.timing.likelihood import LARGEST_RATIO, MODELS, Fit, Likelihood
from ...agents.timing.ratio import Estimate, estimate
from ...agents.timing.trials import Forecaster, Lagged, log_likelihoods
from ...agents.timing.weighted import fit_weighted, random_weight_null, relative_error
from ...circuits.errors import InputError, check_number, require, unknown
from ...circuits.files import PathLike, Row, check_suffix
from ...circuits.varnn import MAX_LAGS
from ..progress import progress_bar
from .columns import Columns
from .reading import TrialData, from_rows, read_trials

OBJECTIVES = ("likelihood", "paper")
HELD_OUT_SHARE = 0.2
_TRIALS_PER_LAG, _FEWEST_TRIALS = 5, 50
_SHORT_SERIES = 200
_MOST_CELLS = 60_000_000  # trials times lags, which sets the memory
_NARROW = (0.8, 1.25)
_ARTEFACT = (
    "The paper's objective gives a ratio well below 1 even when reward has no effect, so this "
    "ratio is not evidence of one and has no interval. Fit by likelihood to test it."
)


@dataclass(frozen=True)
class TimingFit:
    """The pooled fit. `variance_ratio` is a weight's variance after reward over that after none.

    `held_out` has a row for each model, and `series` one for each series.
    """

    trials: int
    missed_trials: int
    objective: str
    weights: list[float]
    variance_ratio: float
    variance_ratio_interval: tuple[float, float] | None
    verdict: str
    model: dict[str, Any]
    held_out: list[dict[str, Any]]
    series: list[dict[str, Any]]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def fit(
    trials: PathLike | pd.DataFrame,
    *,
    lags: int = 20,
    objective: str = "likelihood",
    gru: bool = False,
    sheet: str | None = None,
    report: PathLike | None = None,
    progress: bool = False,
    **columns: Any,
) -> TimingFit:
    """Fit the vARNN to a file or table of trials, and score it against the ARNN and a control.

    `columns` name any that are not recognised: `error`, or `produced` and `target`; `reward`,
    `session`, `subject`, `trial`, and a list `group`.
    `gru` adds the GRU, and `report` writes a page.
    """
    check_number("lags", lags, 1, MAX_LAGS, whole=True)
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    for name in columns.keys() - vars(Columns()).keys():
        raise unknown("argument", name, vars(Columns()))
    if isinstance(columns.get("group"), str):
        columns["group"] = [columns["group"]]
    if report is not None:
        check_suffix(report, ".html", ".htm")
    if gru:
        require("torch", "baselines")
    if isinstance(trials, pd.DataFrame):
        lines = [trials.columns, *trials.astype(object).where(trials.notna(), "nan").to_numpy()]
        data = from_rows(
            [Row(i, list(map(str, line))) for i, line in enumerate(lines, 1)], Columns(**columns)
        )
    else:
        data = read_trials(trials, Columns(**columns), sheet)
    usable = _usable(data, lags)
    with threadpool_limits(1):
        result, best = _fit_all(usable, lags, objective, gru, progress)
    if report is not None:
        from .report import write_report

        name = "a table" if isinstance(trials, pd.DataFrame) else Path(trials).name
        write_report(report, name, result, usable.series, best)
    return result


def _fit_all(
    data: TrialData, lags: int, objective: str, gru: bool, progress: bool
) -> tuple[TimingFit, Fit]:
    series = data.series
    pooled, rows = Lagged.of(series, lags), []
    with progress_bar("fitting", progress) as report:
        likeliest = estimate(series, lags)
        best = likeliest.fit
        overall = _by_paper(pooled) if objective == "paper" else _by_likelihood(likeliest)
        scores = held_out_scores(pooled, gru, objective == "paper", best.about_target)
        for done, each in enumerate(series, start=1):
            row: dict[str, Any] = {"name": each.name, "trials": len(each.errors)}
            if len(series) == 1:
                row |= overall
            elif np.count_nonzero(each.depths) >= _needed(lags) and 0 < each.rewards.mean() < 1:
                if objective == "paper":
                    row |= _by_paper(Lagged.of([each], lags))
                else:
                    row |= _by_likelihood(estimate([each], lags))
            rows.append(row)
            report(done / len(series), f"{done} of {len(series)} series")
    noise = np.median(
        [each.errors.std() * np.sqrt(x) for each, x in zip(series, best.noises, strict=False)]
    )
    model = dataclasses.replace(best.model, motor_noise=float(noise)).to_dict()
    count, interval = sum(len(each.errors) for each in series), overall["variance_ratio_interval"]
    result = TimingFit(
        trials=count,
        missed_trials=data.missed,
        objective=objective,
        verdict=_ARTEFACT if interval is None else _verdict(interval[0], interval[1], count),
        model=model,
        held_out=scores,
        series=rows,
        notes=data.notes,
        **overall,
    )
    return result, best


def _needed(lags: int) -> int:
    return max(_FEWEST_TRIALS, _TRIALS_PER_LAG * lags)


def _usable(data: TrialData, lags: int) -> TrialData:
    """A series must have enough trials to be scaled by its own SD."""
    series = [each for each in data.series if len(each.errors) >= 10]
    constant = [each for each in series if np.ptp(each.errors) <= 1e-9 * np.abs(each.errors).max()]
    if constant and len(constant) == len(series):
        every = f"every error is {constant[0].errors[0]:g}"
        raise InputError(f"the series is constant: {every}; check its column")
    series = [each for each in series if each not in constant]
    linked = sum(np.count_nonzero(each.depths) for each in series)
    if linked < _needed(lags):
        raise InputError(
            f"too few trials: {lags} lags need {_needed(lags)} that follow another in a series of "
            f"10 or more, and there are {linked}; add sessions, or lower --lags"
        )
    check_number("trials times lags", linked * lags, 1, _MOST_CELLS, whole=True)
    rewards = np.concatenate([each.rewards for each in series])
    if rewards.all() or not rewards.any():
        raise InputError(
            f"the reward is constant: {'every' if rewards.any() else 'no'} trial is rewarded; "
            "code a reward as above 0, and none as 0"
        )
    notes = list(data.notes)
    if dropped := len(data.series) - len(series):
        notes.append(f"Left out {dropped} series that are constant or have under 10 trials.")
    if np.median([len(each.errors) for each in series]) < _SHORT_SERIES:
        notes.append(
            f"Most series have under {_SHORT_SERIES} trials. Centring such short ones biases the "
            "weights downwards, badly so under 100."
        )
    if min(each.errors.min() for each in series) >= 0:
        notes.append("No error is negative. The models need signed errors, not their sizes.")
    return TrialData(series, data.missed, notes)


def _by_likelihood(found: Estimate) -> dict[str, Any]:
    return {
        "weights": found.fit.model.weights.tolist(),
        "variance_ratio": found.ratio,
        "variance_ratio_interval": found.interval,
    }


def _by_paper(trials: Lagged) -> dict[str, Any]:
    found = fit_weighted(trials)
    return {
        "weights": found.weights.tolist(),
        "variance_ratio": found.ratio,
        "variance_ratio_interval": None,
    }


def held_out_scores(
    trials: Lagged, gru: bool, weighted: bool, about_target: bool = True
) -> list[dict[str, Any]]:
    """Every model learns from the start of each series, and is scored alike on its end."""
    late = trials.progress >= 1 - HELD_OUT_SHARE
    train, test = trials[~late], trials[late]
    if min(len(train), len(test)) < 2:
        return []
    likelihood = Likelihood(train, about_target)
    models: dict[str, Forecaster] = {
        name: likelihood.maximise(ties) for name, ties in MODELS.items()
    }
    if gru:
        from ...agents.timing.gru import fit_gru

        models["gru"] = fit_gru(train)
    forecasts = {name: model.forecast(test) for name, model in models.items()}
    scores = {name: log_likelihoods(test.errors, *forecast) for name, forecast in forecasts.items()}
    rows = [
        {
            "model": name,
            "log_likelihood": float(scores[name].mean()),
            "gain_over_arnn": float((scores[name] - scores["arnn"]).mean()),
            "gain_standard_error": float(
                (scores[name] - scores["arnn"]).std() / np.sqrt(len(test))
            ),
            "squared_error": relative_error(test, forecasts[name][0]),
        }
        for name in models
    ]
    if weighted:
        paper = fit_weighted(train)
        means = [mean for mean, _ in forecasts.values()] + [test.pasts @ paper.weights]
        rows.append(
            {"model": "varnn, paper's objective", "squared_error": relative_error(test, means[-1])}
        )
        for row, mean in zip(rows, means, strict=True):
            row["weighted_error"] = relative_error(test, mean, paper.emphasis(test))
            row["random_weight_null"] = random_weight_null(test, mean)
    return rows


def _verdict(low: float, high: float, trials: int) -> str:
    caution = (
        " Reward follows from the error, so only random feedback can show that it is the cause."
    )
    if high < 1:
        return f"Variability is lower after a reward: the interval lies below 1.{caution}"
    if low > 1:
        return f"Variability is higher after a reward: the interval lies above 1.{caution}"
    if _NARROW[0] < low and high < _NARROW[1]:
        return "Reward has little or no effect on variability: the interval is narrow and holds 1."
    return (
        f"These {trials:,} trials cannot tell whether reward changes variability: the interval "
        "holds 1. An effect as large as the paper's takes about 100,000 trials to show reliably."
    )


def ratio_text(ratio: float, interval: Sequence[float] | None) -> str:
    def shown(value: float) -> str:
        return "unbounded" if value >= LARGEST_RATIO else f"{value:.3g}"

    return shown(ratio) + (
        f" (95%: {shown(interval[0])} to {shown(interval[1])})" if interval else ""
    )
