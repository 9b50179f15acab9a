"""Finding the columns of a table of trials, and reading their values."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...circuits.errors import InputError, quoted, unknown
from ...circuits.files import Row, column_key, parse_number

_NAMES = {
    "error": "error err e relativeerror timingerror relerror",
    "produced": "tp produced production producedinterval productiontime producedtime reproduced",
    "target": "ts tt target targetinterval targettime targetduration",
    "reward": "reward r rewarded feedback outcome",
    "trial": "trial trialnumber trialnum trialno trialindex",
    "subject": "subject subj participant subjectid participantid animal",
    "session": "session sess sessionid sessionnumber",
    "effector": "effector hand",
}
_MISSING = {
    "",
    "na",
    "n/a",
    "nan",
    "#n/a",
    "null",
    "none",
    "-",
    "--",
    ".",
    "?",
    "miss",
    "missed",
    "missing",
}
_FEEDBACK = dict.fromkeys(
    ["true", "t", "yes", "y", "hit", "correct", "rewarded", "reward", "wahr"], 1.0
)
_FEEDBACK |= dict.fromkeys(
    ["false", "f", "no", "n", "miss", "incorrect", "unrewarded", "none", "falsch"], 0.0
)
_UNIT = re.compile(
    r"(?:[\W_]|(?<=[a-z])(?=ms)|(?<=\d))(ms|msec|s|sec|seconds|milliseconds)\W*$", re.IGNORECASE
)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d*)?") for mark in ",."}
_HEADER_ROWS = 50


@dataclass(frozen=True)
class Columns:
    """The headers of columns whose names are not the usual ones. `group` lists any more columns
    that split the trials into series."""

    error: str | None = None
    produced: str | None = None
    target: str | None = None
    reward: str | None = None
    session: str | None = None
    subject: str | None = None
    group: Sequence[str] = field(default_factory=tuple)


def _key(header: str) -> str:
    key = column_key(header)
    known = any(key in names.split() for names in _NAMES.values())
    return key if known else column_key(_UNIT.sub("", header))


def header_position(rows: list[Row], given: Columns) -> int | None:
    """The first row that names the most of the roles that a fit needs."""
    wanted = [
        {_key(name)} if (name := getattr(given, role)) else set(_NAMES[role].split())
        for role in ("error", "produced", "target", "reward")
    ]
    scores = [
        sum(bool(names & set(map(_key, row.cells))) for names in wanted)
        for row in rows[:_HEADER_ROWS]
    ]
    return int(np.argmax(scores)) if any(scores) else None


def find_columns(header: list[str], given: Columns) -> dict[str, int]:
    """Each role's position. Produced and target intervals are preferred to an error column."""
    named = {
        role: _position(header, name) for role, name in vars(given).items() if isinstance(name, str)
    }
    named |= {f"group {name}": _position(header, name) for name in given.group}
    matches = {
        role: [
            i
            for i, cell in enumerate(header)
            if _key(cell) in names.split() and i not in named.values()
        ]
        for role, names in _NAMES.items()
    } | {role: [position] for role, position in named.items()}
    intervals = bool(matches["produced"] and matches["target"]) and given.error is None
    intervals |= bool(given.produced or given.target) and given.error is None
    for role in ("error",) if intervals or not matches["error"] else ("produced", "target"):
        del matches[role]
    for role in ("produced", "target", "error", "reward"):
        if matches.get(role) == []:
            other = ", or an error column with --error" * (role != "reward")
            raise InputError(
                f"no {role} column among {quoted(header, 120)}; name it with --{role}{other}"
            )
    for role, positions in matches.items():
        if len(positions) > 1 and role not in ("trial", "effector"):
            both = " and ".join(quoted(header[i]) for i in positions)
            raise InputError(f"ambiguous {role} column: {both}; choose with --{role}")
    return {role: positions[0] for role, positions in matches.items() if positions}


def _position(header: list[str], name: str) -> int:
    for same in (lambda cell: cell == name, lambda cell: _key(cell) == _key(name)):
        if len(found := [i for i, cell in enumerate(header) if same(cell)]) == 1:
            return found[0]
        if found:
            raise InputError(
                f"ambiguous column: {len(found)} are called {quoted(name)}; rename one"
            )
    raise unknown("column", name, filter(None, header))


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def unit_in_ms(rows: list[Row], position: int, header: str) -> float | None:
    """From the header, or from the first value if that carries a unit."""
    unit = _UNIT.search(header) or _UNIT.search(rows[0].cell(position))
    return None if unit is None else 1.0 if unit[1].lower().startswith("m") else 1000.0


def numbers(rows: list[Row], position: int, header: str, feedback: bool = False) -> np.ndarray:
    """NaN where the value is missing. `feedback` also takes words such as yes and no."""
    texts = [row.cell(position) for row in rows]
    distinct = dict.fromkeys(texts)
    mark, values = _thousands_mark(distinct), {}
    for text in distinct:
        word = text.lower().lstrip("'")
        if word[:1] in "-+.0123456789":
            word = _UNIT.sub("", word)
        if feedback and word in _FEEDBACK:
            values[text] = _FEEDBACK[word]
        elif (value := math.nan if word in _MISSING else _number(word, mark)) is not None:
            values[text] = value
        else:
            wanted = "1/0, true/false or yes/no" if feedback else "a number"
            raise InputError(
                f"line {rows[texts.index(text)].line}: {quoted(header)} must be {wanted}, or blank "
                f"for a missed trial, not {quoted(text)}"
            )
    return np.array([values[text] for text in texts])


def _number(text: str, thousands: str) -> float | None:
    if thousands and _GROUPED[thousands].fullmatch(text):
        text = text.replace(thousands, "")
    if (value := parse_number(text)) is not None:
        return value
    text = re.sub(r"^\((.*)\)$", r"-\1", re.sub(r"(?<=\d)[ '’](?=\d{3})", "", text))
    value = parse_number(text.removesuffix("%"))
    return None if value is None else value / (100 if text.endswith("%") else 1)


def _thousands_mark(texts: dict[str, None]) -> str:
    """The mark in `1,024` groups digits if the column's other numbers show that it does."""
    for mark, other in (",.", ".,"):
        marked = [text for text in texts if mark in text]
        if marked and all(_GROUPED[mark].fullmatch(text) for text in marked):
            hundreds = any(re.fullmatch(r"\d{3}", text) for text in texts)
            if hundreds or any(other in text for text in texts):
                return mark
    return ""
