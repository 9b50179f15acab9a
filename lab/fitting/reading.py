"""From a user's file to series of errors and rewards."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...agents.timing.trials import Series
from ...circuits.errors import InputError, quoted
from ...circuits.files import PathLike, Row, located, parse_number
from . import cells
from .columns import Columns, find_columns, header_position
from .grouping import split
from .sheets import MAX_TRIALS, choose_sheet, read_sheets, too_many

_SUMMARY = re.compile(
    r"(totals?|sum|mean|average|median|sd|std|stdev|sem|min|max|count):?", re.IGNORECASE
)
_DIGITS = re.compile(r"[-+−]?[.,]?\d")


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
    notes: list[str] = []
    header, body = _header_and_body(rows[position].cells, rows[position + 1 :], notes)
    places = find_columns(header, given)
    if not body:
        raise InputError("too few trials: it has a header and no rows")
    used = (
        f"{role.split()[0]}: {header[place]}" for role, place in places.items() if role != "check"
    )
    notes.insert(0, f"Columns used are {', '.join(used)}.")
    rewards = cells.feedback(body, places["reward"], header[places["reward"]])
    if len(np.unique(rewards[rewards > 0])) > 1:
        notes.append("Reward is graded; any value above 0 counts as rewarded.")
    errors = (
        _given_errors(body, header, places) if "error" in places else _errors(body, header, places)
    )
    table = pd.DataFrame({"error": errors, "reward": rewards, "line": [row.line for row in body]})
    series = split(table, body, header, places, notes)
    return TrialData(series, len(body) - sum(len(each.errors) for each in series), notes)


def _header_and_body(
    header: list[str], rows: list[Row], notes: list[str]
) -> tuple[list[str], list[Row]]:
    """A row of units joins the header. Repeats of that, and closing remarks, are dropped."""
    body = [row for row in rows if row.cells != header]
    if len(body) < len(rows):
        notes.append("The header is repeated; if it starts new sessions, add a session column.")
    while body and _is_remark(body[-1]):
        body.pop()
    if body and _is_remark(units := body[0]):
        header = [
            f"{h} ({u})" if cells.unit_in_ms(f" {(u := units.cell(i))}") else h
            for i, h in enumerate(header)
        ]
        body = body[1:]
    if body and all(
        len(row.cells) == len(header) + 1 and row.cells[0] == str(n)
        for n, row in enumerate(body, 1)
    ):
        header = ["", *header]  # R leaves its row names without a heading
    for row in body:
        if any(row.cells[len(header) :]):
            raise InputError(
                f"line {row.line} has more cells than the header; "
                "with decimal commas, separate the cells with semicolons"
            )
    blank = body[-1].line - body[0].line + 1 - len(rows) if body else 0
    if blank > 0:
        notes.append(f"{blank} blank rows are ignored; write NA in any that is a missed trial.")
    return header, body


def _is_remark(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return bool(_SUMMARY.fullmatch(filled[0])) or not any(_DIGITS.match(cell) for cell in filled)


def _given_errors(body: list[Row], header: list[str], places: dict[str, int]) -> np.ndarray:
    errors, _ = cells.numbers(body, places["error"], name := header[places["error"]])
    if set(np.unique(errors[~np.isnan(errors)])) == {0, 1}:
        raise InputError(
            f"{quoted(name)} holds only 0 and 1, so it is no timing error; "
            "name the intervals with --produced and --target"
        )
    return errors


def _errors(body: list[Row], header: list[str], places: dict[str, int]) -> np.ndarray:
    (produced, its_unit), (target, unit) = (
        cells.numbers(body, places[role], header[places[role]]) for role in ("produced", "target")
    )
    produced = produced * its_unit / unit if its_unit and unit else produced
    # An interval of zero or less is a lab's code for a missed trial.
    given = (produced > 0) & (target > 0)
    ratios = np.divide(produced, target, np.full(len(body), np.nan), where=given)
    decades = np.abs(np.log10(ratios))
    if (decades > 2).sum() >= 3 or (given.any() and np.nanmedian(decades) > 0.7):
        odd = int(np.flatnonzero(decades > min(2, np.nanmax(decades) / 2))[0])
        raise InputError(
            f"mismatched units: on line {body[odd].line} the produced interval is "
            f"{ratios[odd]:.3g} times its target; give all in ms or all in s, without thousands "
            "separators"
        )
    if "check" in places:
        _cross_check(ratios, body, header, places)
    return ratios - 1


def _cross_check(
    ratios: np.ndarray, body: list[Row], header: list[str], places: dict[str, int]
) -> None:
    """Where the file has signed errors too, they must tell the same story."""
    theirs = pd.Series([parse_number(row.cell(places["check"])) for row in body], dtype=float)
    if (
        theirs.min() < 0 < theirs.max()
        and np.nanstd(ratios)
        and abs(theirs.corr(pd.Series(ratios), "spearman")) < 0.8
    ):
        error, produced, target = (
            quoted(header[places[r]]) for r in ("check", "produced", "target")
        )
        raise InputError(
            f"ambiguous columns: {error} disagrees with {produced} and {target}; "
            "choose with --error, or with --produced and --target"
        )
