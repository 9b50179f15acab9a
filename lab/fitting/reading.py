"""From a user's file to series of errors and rewards."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...agents.timing.trials import Series
from ...circuits.errors import InputError, quoted
from ...circuits.files import PathLike, Row, located, parse_number
from .columns import Columns, find_columns, header_position, is_missing, numbers, unit_in_ms
from .sheets import MAX_TRIALS, choose_sheet, read_sheets, too_many

_UNIT_SLACK = 5.0  # produced over target, beyond which their units must differ
_ABSURD = 60.0  # median absolute deviations


@dataclass(frozen=True)
class TrialData:
    """`notes` say how the file was understood."""

    series: list[Series]
    missed: int
    notes: list[str]


def read_trials(path: PathLike, given: Columns, sheet: str | None = None) -> TrialData:
    sheets = read_sheets(path)
    usable = [name for name, rows in sheets.items() if header_position(rows, given) is not None]
    rows = sheets[name := choose_sheet(path, list(sheets), sheet, usable)]
    if len(rows) > MAX_TRIALS + 100:
        raise too_many(path)
    with located(path):
        data = from_rows(rows, given)
    return TrialData(data.series, data.missed, [f"Read {name}."] * (len(sheets) > 1) + data.notes)


def from_rows(rows: list[Row], given: Columns) -> TrialData:
    if not rows:
        raise InputError("it is empty")
    position = header_position(rows, given)
    if position is None:  # the error will list the likeliest header
        position = int(np.argmax([sum(map(bool, row.cells)) for row in rows[:20]]))
    header, body = rows[position].cells, _body(rows[position].cells, rows[position + 1 :])
    places = find_columns(header, given)
    if not body:
        raise InputError("too few trials: it has a header and no rows")
    used = ", ".join(f"{role.split()[0]}: {header[place]}" for role, place in places.items())
    notes = [f"Columns used are {used}."]

    errors = _errors(body, header, places)
    rewards = numbers(body, places["reward"], header[places["reward"]], feedback=True)
    if len(np.unique(rewards[rewards > 0])) > 1:
        notes.append("Reward is graded; any value above 0 counts as rewarded.")
    labels = {
        role: _labels(body, place)
        for role, place in places.items()
        if role.split()[0] in ("subject", "session", "effector", "group")
    }
    table = pd.DataFrame(
        {"error": errors, "reward": rewards, "line": [row.line for row in body]} | labels
    )
    table = _in_order(table, body, places.get("trial"))
    series = []
    for key, trials in table.groupby(list(labels), sort=False) if labels else [((), table)]:
        name = (
            ", ".join(f"{header[places[r]]} {k}" for r, k in zip(labels, key, strict=True)) or "all"
        )
        series.append(_series(name, trials, relative="target" in places))
    return TrialData(series, len(body) - sum(len(each.errors) for each in series), notes)


def _body(header: list[str], rows: list[Row]) -> list[Row]:
    """Without repeats of the header, a row of units, or remarks and totals at the end."""
    body = [row for row in rows if row.cells != header]

    def is_remark(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        total = filled[0].lower().rstrip(":") in ("total", "totals", "sum", "mean", "average")
        return total or not any(re.match(r"[-+]?[.,]?\d", cell) for cell in filled)

    while body and is_remark(body[-1]):
        body.pop()
    body = body[1:] if body and is_remark(body[0]) else body
    for row in body:
        if any(row.cells[len(header) :]):
            raise InputError(
                f"line {row.line} has more cells than the header; "
                "with decimal commas, separate the cells with semicolons"
            )
    return body


def _errors(body: list[Row], header: list[str], places: dict[str, int]) -> np.ndarray:
    if "error" in places:
        return numbers(body, places["error"], header[places["error"]])
    positions = (places["produced"], places["target"])
    produced, target = (numbers(body, place, header[place]) for place in positions)
    units = [unit_in_ms(body, place, header[place]) for place in positions]
    if units[0] and units[1]:
        produced = produced * units[0] / units[1]
    # An interval of zero or less is a lab's code for a missed trial.
    return (
        np.divide(produced, target, np.full(len(body), np.nan), where=(produced > 0) & (target > 0))
        - 1
    )


def _labels(body: list[Row], position: int) -> pd.Series:
    """A blank repeats the label above, as under merged cells. `1.0` is `1`, and `S1` is `s1`."""
    texts = pd.Series([row.cell(position) for row in body])
    spellings: dict[object, str] = {}
    same = {
        t: spellings.setdefault(parse_number(t) or t.casefold(), t)
        for t in texts.unique()
        if not is_missing(t)
    }
    return texts.map(same).ffill().bfill().fillna("")


def _in_order(table: pd.DataFrame, body: list[Row], trial_column: int | None) -> pd.DataFrame:
    """Sort each session by trial number, and number its unbroken stretches."""
    sessions = [table[role] for role in ("subject", "session") if role in table] or [
        np.zeros(len(table))
    ]
    texts = [row.cell(trial_column) for row in body]
    values = {text: parse_number(text) for text in set(texts)}
    table["order"] = np.array([values[text] for text in texts], float)
    if trial_column is None or table["order"].isna().mean() > 0.5:
        table["order"] = np.arange(len(table))
    parts = []
    for _, session in table.groupby(sessions, sort=False):
        if session["order"].is_unique and session["order"].notna().all():
            session = session.sort_values("order")
        steps = session["order"].diff()
        # Numbers that seldom rise by the same step say nothing about missed trials.
        regular = steps.median() > 0 and (steps == steps.median()).mean() > 0.5
        parts.append(session.assign(stretch=((steps != steps.median()) & regular).cumsum()))
    return pd.concat(parts)


def _series(name: str, trials: pd.DataFrame, relative: bool) -> Series:
    valid = trials["error"].notna() & trials["reward"].notna()
    stretches = (trials["stretch"] + (~valid).cumsum())[valid].to_numpy()
    errors, lines = trials["error"][valid].to_numpy(), trials["line"][valid].to_numpy()
    if len(errors):
        middle, where = float(np.median(errors)), "" if name == "all" else f" in {quoted(name)}"
        if relative and not 1 / _UNIT_SLACK < 1 + middle < _UNIT_SLACK:
            raise InputError(
                f"mismatched units{where}: produced intervals are {1 + middle:.3g} times their "
                "targets; give both in ms or both in s"
            )
        deviations = np.abs(errors - middle)
        if deviations.max() > _ABSURD * np.median(deviations) > 0:
            raise InputError(
                f"line {lines[deviations.argmax()]}: an error of "
                f"{errors[deviations.argmax()]:.4g} is far from all others; check its units, or "
                "blank it if the trial was missed"
            )
    starts = np.diff(stretches, prepend=-1) != 0
    return Series(name, errors, trials["reward"][valid].to_numpy() > 0, starts)
