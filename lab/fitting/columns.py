"""Finding the columns of a table of trials."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...circuits.errors import InputError, quoted, unknown
from ...circuits.files import Row, column_key
from .cells import UNIT

_NUMBERED = "(id|no|nr|num|number|idx|index|n|thisn)?"
_NAMES = {
    "error": "(relative|rel|timing)?error|err|e",
    "produced": "tp|reproduced|produc(ed|tion)(interval|time)?",
    "target": "ts|tt|target(interval|time|duration)?",
    "reward": "reward(ed)?|r|feedback|outcome",
    "trial": f"n?trials?{_NUMBERED}",
    "subject": f"(subject|subj|sub|participant|animal|monkey|rat|mouse){_NUMBERED}",
    "session": f"(session|sess){_NUMBERED}",
    "effector": "effector|hand",
}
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
    trial: str | None = None
    group: Sequence[str] = field(default_factory=tuple)


def _key(header: str) -> str:
    key = column_key(header)
    known = any(re.fullmatch(names, key) for names in _NAMES.values())
    return key if known else column_key(UNIT.sub("", header))


def header_position(rows: list[Row], given: Columns) -> int | None:
    """The first row that names the most of the roles that a fit needs."""
    wanted = [
        re.escape(_key(name)) if (name := getattr(given, role)) else _NAMES[role]
        for role in ("error", "produced", "target", "reward")
    ]
    scores = [
        sum(any(re.fullmatch(names, _key(cell)) for cell in row.cells[:500]) for names in wanted)
        for row in rows[:_HEADER_ROWS]
    ]
    return int(np.argmax(scores)) if any(scores) else None


def find_columns(header: list[str], given: Columns) -> dict[str, int]:
    """Each role's position. An error column beside the intervals has the role `check`."""
    named = {
        role: _position(header, name) for role, name in vars(given).items() if isinstance(name, str)
    }
    named |= {f"group {name}": _position(header, name) for name in given.group}
    matches = {
        role: [
            i
            for i, cell in enumerate(header)
            if re.fullmatch(names, _key(cell)) and i not in named.values()
        ]
        for role, names in _NAMES.items()
    } | {role: [position] for role, position in named.items()}
    intervals = bool(matches["produced"] and matches["target"]) and given.error is None
    intervals |= bool(given.produced or given.target) and given.error is None
    if intervals and not (given.produced or given.target):
        matches["check"] = matches["error"][:1]
    for position in matches.pop("effector"):
        matches[f"group {position}"] = [position]
    for role in ("error",) if intervals or not matches["error"] else ("produced", "target"):
        del matches[role]
    for role in ("produced", "target", "error", "reward"):
        if matches.get(role) == []:
            other = ", or an error column with --error" * (role != "reward")
            raise InputError(
                f"no {role} column among {quoted(header, 120)}; name it with --{role}{other}"
            )
    for role, positions in matches.items():
        if len(positions) > 1 and role != "trial":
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
