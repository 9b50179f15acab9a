"""The timing models on simulated trials (Figures 3, 5 and 6), with the controls the paper lacks."""

import importlib.util
import itertools
from collections import Counter
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...agents.timing.ratio import estimate
from ...agents.timing.trials import Lagged, Series, partial_autocorrelation
from ...agents.timing.weighted import fit_weighted
from ...circuits.varnn import Varnn
from ..fitting.drawing import draw_forecast, draw_partial_autocorrelation, draw_variability
from ..fitting.fit import held_out_scores
from ..plotting import BLUE, GREY, INK, ORANGE, WIDE, new_figure
from .workbench import Claim, Findings, Workbench

_LAGS, _SESSION = 20, 10_000
_SIMULATED = {"vARNN": Varnn(), "ARNN": Varnn(rewarded_variance=0, unrewarded_variance=0)}
_TRUTHS = {1 / 3: Varnn(), 1.0: Varnn(rewarded_variance=0.5, unrewarded_variance=0.5)}


def run(bench: Workbench) -> Findings:
    seeds, sizes = range(bench.size(20, 3)), bench.size((1000, 10_000, 100_000), (1000, 20_000))
    gru = importlib.util.find_spec("torch") is not None
    statistics = bench.map(
        _statistics, [{"name": name, "seeds": list(seeds)} for name in _SIMULATED]
    )
    cases = itertools.product(_TRUTHS, sizes, seeds)
    jobs = [{"ratio": ratio, "trials": trials, "seed": seed} for ratio, trials, seed in cases]
    fits = [job | found for job, found in zip(jobs, bench.map(_recover, jobs), strict=True)]
    (contest,) = bench.map(
        _contest, [{"trials": sizes[-1], "gru": gru, "session": bench.size(_SESSION, 2000)}]
    )
    largest = {r: [f for f in fits if (f["ratio"], f["trials"]) == (r, sizes[-1])] for r in _TRUTHS}
    claims = (
        _simulation_claims(*statistics)
        + _recovery_claims(largest)
        + _contest_claims(contest["scores"])
    )
    detected = Counter(f["trials"] for f in fits if f["ratio"] < 1 and f["high"] < 1)
    ours = ", ".join(f"{detected[size]} of {len(seeds)} at {size:,} trials" for size in sizes)
    claims.append(Claim("A true ratio of 1/3 is detected", "not in the paper", ours))
    sessions = bench.size(124, 20)
    jobs = [
        {"ratio": 1.0, "trials": 480 * sessions, "seed": s, "sessions": sessions} for s in seeds
    ]
    pooled = bench.map(_recover, jobs)
    false_alarms = sum(not fit["low"] <= 1 <= fit["high"] for fit in pooled)
    median = np.median([fit["fitted_ratio"] for fit in pooled])
    ours = f"median {median:.2f}; 1 is ruled out in {false_alarms} of {len(seeds)}"
    claims.append(
        Claim(
            f"Pooling {sessions} sessions of 480 with a true ratio of 1", "not in the paper", ours
        )
    )
    figures = {
        "figure-3": _structure(contest["gru_session"]),
        "figure-5": _recovery(fits, sizes, largest[1 / 3]),
        "figure-6": _forecast(),
    }
    tables = {
        "statistics": statistics,
        "fits": [{k: v for k, v in fit.items() if k != "weights"} for fit in fits],
        "held-out": contest["scores"],
    }
    method = (
        f"All trials are simulated with the authors' parameters, from {len(seeds)} seeds; their "
        f"human data is not included. Statistics use {_SESSION:,} trials a seed, and the claims "
        f"on fitting {sizes[-1]:,}. A true ratio of 1 has both variances at 0.5."
    ) + " The GRU is left out, as PyTorch is not installed." * (not gru)
    return Findings(method, claims, dict(tables), figures)


def _lagged(model: Varnn, trials: int, seed: int) -> Lagged:
    return Lagged.of([Series.unbroken(*model.simulate(trials, seed))], _LAGS)


def _statistics(name: str, seeds: list[int]) -> dict[str, Any]:
    model, rows = _SIMULATED[name], []
    for seed in seeds:
        errors, rewards = model.simulate(_SESSION, seed)
        following, after = errors[1:], rewards[:-1]
        residuals = following - np.convolve(errors, model.weights)[: len(following)]
        lag_1 = partial_autocorrelation(Lagged.of([Series.unbroken(errors, rewards)], 1))[0]
        spreads = [
            values[rows_].std() for values in (following, residuals) for rows_ in (after, ~after)
        ]
        rows.append([rewards.mean(), lag_1, *spreads])
    names = (
        "rewarded",
        "lag_1",
        "sd_rewarded",
        "sd_unrewarded",
        "residual_rewarded",
        "residual_unrewarded",
    )
    return {"model": name} | dict(zip(names, np.mean(rows, axis=0).tolist(), strict=True))


def _recover(ratio: float, trials: int, seed: int, sessions: int = 1) -> dict[str, Any]:
    seeds = range(seed * sessions, (seed + 1) * sessions)
    series = [Series.unbroken(*_TRUTHS[ratio].simulate(trials // sessions, each)) for each in seeds]
    data, (fit, fitted, (low, high)) = Lagged.of(series, _LAGS), estimate(series, _LAGS)
    rmse = np.sqrt(np.mean((fit.model.weights - _TRUTHS[ratio].weights) ** 2))
    found = {"fitted_ratio": fitted, "low": low, "high": high, "weight_rmse": rmse}
    return found | {"paper_ratio": fit_weighted(data).ratio, "weights": fit.model.weights}


def _contest(trials: int, gru: bool, session: int) -> dict[str, Any]:
    errors, rewards = Varnn().simulate(trials, 0)
    data, simulated = Lagged.of([Series.unbroken(errors, rewards)], _LAGS), None
    if gru:
        from ...agents.timing.gru import fit_gru

        simulated = fit_gru(data).simulate(session, scale=errors.std())
    return {"scores": held_out_scores(data, gru, weighted=True), "gru_session": simulated}


def _simulation_claims(*statistics: dict[str, Any]) -> list[Claim]:
    def both(form: str) -> str:
        return "; ".join(f"{row['model']} {form.format(**row)}" for row in statistics)

    varnn, arnn = (row["residual_unrewarded"] / row["residual_rewarded"] for row in statistics)
    return [
        Claim(
            "Errors are correlated over trials (Figure 3D)",
            "in all models",
            both("{lag_1:.3f} at lag 1, {rewarded:.3f} rewarded"),
            all(row["lag_1"] > 0.3 for row in statistics),
        ),
        Claim(
            "Variability is higher after no reward (Figure 3E)",
            "mostly in the vARNN",
            "SD after reward / none: "
            + both("{sd_rewarded:.3f} / {sd_unrewarded:.3f}")
            + ". Of the residual: "
            + both("{residual_rewarded:.3f} / {residual_unrewarded:.3f}"),
            varnn > 1.03 > arnn,
        ),
    ]


def _recovery_claims(largest: dict[float, list[dict[str, Any]]]) -> list[Claim]:
    def median(ratio: float, name: str) -> float:
        return float(np.median([fit[name] for fit in largest[ratio]]))

    worst = max(fit["weight_rmse"] for fits in largest.values() for fit in fits)
    covered = {r: sum(f["low"] <= r <= f["high"] for f in fits) for r, fits in largest.items()}
    return [
        Claim(
            "The weights are recovered (Figure 5A)",
            "yes",
            f"RMSE at most {worst:.4f}",
            worst < 0.005,
        ),
        Claim(
            "The paper's objective recovers the variance ratio (Figure 5B)",
            "yes",
            ", ".join(f"a true {r:.2f} gives {median(r, 'paper_ratio'):.2f}" for r in largest),
            all(abs(median(r, "paper_ratio") / r - 1) < 0.25 for r in largest),
        ),
        Claim(
            "Likelihood recovers it",
            "not in the paper",
            "; ".join(
                f"a true {r:.2f} gives {median(r, 'fitted_ratio'):.2f}, covered in {covered[r]} "
                f"of {len(fits)}"
                for r, fits in largest.items()
            ),
        ),
    ]


def _contest_claims(scores: list[dict[str, Any]]) -> list[Claim]:
    arnn, paper = scores[0], scores[-1]
    metrics = ("weighted_error", "squared_error")
    gains = ", ".join(f"{row['model']} {row['gain_over_arnn']:+.4f}" for row in scores[1:-1])
    return [
        Claim(
            "The vARNN predicts better than the ARNN (Figure 5C)",
            "yes, but by weighted against unweighted error",
            "; ".join(
                f"{m.replace('_', ' ')} {paper[m]:.4f} against {arnn[m]:.4f}" for m in metrics
            ),
            any(paper[m] < 0.99 * arnn[m] for m in metrics),
        ),
        Claim("Held-out gain over the ARNN, in nats a trial", "not in the paper", gains),
    ]


def _structure(gru_session: list[list[float]] | None) -> Figure:
    figure, (memory, variability) = new_figure(1, 2, (9.6, 3.5))
    data = {name: _lagged(model, 5 * _SESSION, 0) for name, model in _SIMULATED.items()}
    if gru_session:
        data["GRU fitted to the vARNN"] = Lagged.of(
            [Series.unbroken(*np.array(gru_session))], _LAGS
        )
    for name, trials in data.items():
        draw_partial_autocorrelation(memory, trials, name)
        draw_variability(variability, trials, name)
    memory.legend(frameon=False)
    return figure


def _recovery(
    fits: list[dict[str, Any]], sizes: tuple[int, ...], best: list[dict[str, Any]]
) -> Figure:
    figure, (weights, *ratios) = new_figure(1, 3, (WIDE, 3.5))
    lags = np.arange(1, _LAGS + 1)
    weights.plot(lags, Varnn().weights, color=INK, label="true")
    weights.plot(lags, np.transpose([fit["weights"] for fit in best]), ".", color=BLUE, alpha=0.4)
    weights.set(
        xlabel="lag", ylabel="weight", title=f"weights from {sizes[-1]:,} trials", xticks=lags[4::5]
    )
    for axes, truth in zip(ratios, _TRUTHS, strict=True):
        own = [fit for fit in fits if fit["ratio"] == truth]
        for name, label, colour, shift in (
            ("fitted_ratio", "likelihood", BLUE, 0.85),
            ("paper_ratio", "paper's objective", ORANGE, 1.15),
        ):
            values = np.minimum([fit[name] for fit in own], 3)
            axes.plot(
                [shift * fit["trials"] for fit in own],
                values,
                "o",
                color=colour,
                alpha=0.5,
                markersize=4,
                label=label,
            )
        axes.axhline(truth, color=GREY, linestyle="--")
        axes.set(
            xscale="log",
            xlabel="trials",
            ylabel="fitted ratio (cut off at 3)",
            title=f"true ratio {truth:.2f}",
        )
    ratios[0].legend(frameon=False)
    return figure


def _forecast() -> Figure:
    series = Series.unbroken(*Varnn().simulate(1000, 0))
    figure, (axes,) = new_figure(size=(WIDE, 3.2))
    trials = Lagged.of([series], _LAGS)
    draw_forecast(axes, series, trials, estimate([series], _LAGS).fit)
    return figure
