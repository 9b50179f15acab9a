"""Splitting a table of trials into series, and finding where each is broken."""

import numpy as np
import pandas as pd

from ...agents.timing.trials import Series
from ...circuits.errors import InputError, quoted
from ...circuits.files import Row, parse_number
from . import cells

_LONG_RUN, _SHORT_RUN = 100, 10  # trials with the same label
_LONGEST_INTERRUPTION = 30  # trials of other series
_ABSURD = 60.0  # median absolute deviations


def split(
    table: pd.DataFrame,
    body: list[Row],
    header: list[str],
    places: dict[str, int],
    notes: list[str],
) -> list[Series]:
    """`table` has each row's `error`, `reward` and `line`. What is assumed is added to `notes`."""
    sessions = [places[role] for role in ("subject", "session") if role in places]
    groups = sessions + [place for role, place in places.items() if role.startswith("group")]
    for place in groups:
        table[place] = cells.labels(body, place, merged=place in sessions)
    for place in (place for place in range(len(header)) if place not in places.values()):
        table[place] = cells.labels(body, place, merged=False)
        run = _typical_run(table, place, groups)
        if run >= _LONG_RUN:
            notes.append(
                f"{quoted(header[place])} changes between long runs, so it splits series too."
            )
            groups.append(place)
            sessions.append(place)
        elif run >= _SHORT_RUN:
            notes.append(
                f"{quoted(header[place])} is unused; if it marks sessions, give --session."
            )
    table["order"] = _trial_numbers(body, places.get("trial"))
    table = pd.concat([_in_order(each) for _, each in _grouped(table, sessions)])
    return [
        _series(
            ", ".join(f"{header[p]} {k}" for p, k in zip(groups, key, strict=False)) or "all",
            trials,
            notes,
        )
        for key, trials in _grouped(table, groups)
    ]


def _grouped(table: pd.DataFrame, columns: list[int]) -> list[tuple[tuple[str, ...], pd.DataFrame]]:
    return list(table.groupby(columns, sort=False)) if columns else [((), table)]


def _typical_run(table: pd.DataFrame, column: int, groups: list[int]) -> float:
    """How long a column keeps one value, or 0 if it never changes within a series. Two subjects
    that are taken for one can look like an effect of reward, so such columns cannot be ignored."""
    runs: list[int] = []
    for _, trials in _grouped(table[[*groups, column]], groups):
        changes = np.flatnonzero(trials[column].to_numpy()[1:] != trials[column].to_numpy()[:-1])
        runs += np.diff([-1, *changes, len(trials) - 1]).tolist() if len(changes) else []
    return float(np.median(runs or [0]))


def _trial_numbers(body: list[Row], column: int | None) -> np.ndarray:
    texts = [row.cell(column) for row in body]
    values = {text: parse_number(text) for text in set(texts)}
    numbers = np.array([values[text] for text in texts], float)
    says_nothing = np.isnan(numbers).mean() > 0.5 or np.nanmin(numbers) == np.nanmax(numbers)
    return np.arange(len(body), dtype=float) if says_nothing else numbers


def _in_order(session: pd.DataFrame) -> pd.DataFrame:
    """Sort by trial number, and number the unbroken stretches. A trial without one is missed."""
    session = session[session["order"].notna()]
    if session["order"].is_unique:
        session = session.sort_values("order")
    elif (session["order"].diff() < 0).mean() > 0.25:  # more than restarts explain
        line = session["line"][session["order"].duplicated()].iloc[0]
        raise InputError(
            f"line {line}: its trial number is repeated, and the rows are not in order; "
            "sort them, or name the column that tells them apart with --session"
        )
    steps = session["order"].diff()
    usual = 1 if (steps == 1).any() else steps.median()
    # Numbers such as times seldom rise by the same step, and say nothing about missed trials.
    counts = usual == 1 or (steps == usual).mean() > 0.5
    return session.assign(stretch=((steps != usual) & counts).cumsum(), place=range(len(session)))


def _series(name: str, trials: pd.DataFrame, notes: list[str]) -> Series:
    deviations = (
        (trials["error"] - trials["error"].median()).abs()
        if trials["error"].notna().any()
        else trials["error"]
    )
    absurd = deviations > _ABSURD * (deviations.median() or np.inf)
    if absurd.any():
        first = trials["line"][absurd].iloc[0]
        notes.append(
            f"{absurd.sum()} errors far from all others count as missed, from line {first}."
        )
    valid = trials["error"].notna() & trials["reward"].notna() & ~absurd
    interrupted = trials["place"].diff() > _LONGEST_INTERRUPTION
    stretches = (trials["stretch"] + (~valid | interrupted).cumsum())[valid].to_numpy()
    starts = np.diff(stretches, prepend=-1) != 0
    return Series(
        name, trials["error"][valid].to_numpy(), trials["reward"][valid].to_numpy() > 0, starts
    )
