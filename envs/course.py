"""Parking courses: checkpoints of time (s), x and y (m) and, optionally, heading (rad)."""

import math
import os
import re
import warnings
from collections.abc import Sequence

import numpy as np

from ..circuits.errors import InputError, check_number, quoted
from ..circuits.files import PathLike, Row, column_key, located, number, parse_number, read_rows

LAST_SECOND = 32.0
MAX_CHECKPOINTS = 100_000

_HEADERS = {
    "time": "time t times seconds deadline timestamp",
    "x": "x posx xpos xposition",
    "y": "y posy ypos yposition",
    "heading": "heading theta angle yaw orientation phi th bearing",
}
_LIMITS = {"time": (0, LAST_SECOND), "x": (-100, 100), "y": (-100, 100), "heading": (-7, 7)}
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_UNITS = {
    "time": dict.fromkeys(("s", "sec", "seconds"), 1.0) | {"ms": 1e-3},
    "x": _LENGTHS,
    "y": _LENGTHS,
    "heading": dict.fromkeys(("rad", "radian", "radians"), 1.0)
    | dict.fromkeys(("deg", "degree", "degrees", "°"), math.pi / 180),
}
_ANY_NAME = rf"({'|'.join(' '.join(_HEADERS.values()).split())})(_\w+|\(\S+\)|\[\S+\])?"
_COMMENTED_HEADER = rf"({_ANY_NAME}[ \t,;]+){{2,3}}{_ANY_NAME}[ \t]*$"


Checkpoints = Sequence[Sequence[float | None]]


def as_course(course: PathLike | Checkpoints) -> np.ndarray:
    """A file or rows as an array in order of time, with NaN for a heading that is not given."""
    rows = read_course(course) if isinstance(course, str | os.PathLike) else course
    try:
        table = np.array([[*row, None] if len(row) == 3 else row for row in rows], float)
        if table.shape[1] != len(_HEADERS):
            raise ValueError
    except (TypeError, ValueError, IndexError) as error:
        wanted = "a file, or rows of time, x, y and optional heading"
        raise InputError(f"course must be {wanted}, not {quoted(course)}") from error
    for name, column in zip(_HEADERS, table.T, strict=True):
        given = np.nan_to_num(column) if name == "heading" else column
        for extreme in (given.min(), given.max()):
            check_number(f"a checkpoint's {name}", float(extreme), *_LIMITS[name])
    return table[np.argsort(table[:, 0], kind="stable")]


def read_course(path: PathLike) -> Checkpoints:
    """Rows of time, x, y and heading; the heading is None where the file gives none."""
    rows = read_rows(path, columns=3, limit=16 * 2**20, heading=_COMMENTED_HEADER)
    first = next((i for i, row in enumerate(rows) if _is_numeric(row)), None)
    if first is None:
        raise InputError(f"{path} has no checkpoints; give rows of time, x, y and optional heading")
    if len(rows) - first > MAX_CHECKPOINTS:
        raise InputError(f"{path} has more checkpoints than the limit of {MAX_CHECKPOINTS:,}")
    header = rows[first - 1] if first else Row(0, [])
    with located(path, header.line):
        columns = _named_columns(header)
    body = [row for row in rows[first:] if row.cells != header.cells]
    blank = 0 if columns else min(next(i for i, c in enumerate(row.cells) if c) for row in body)
    width = len(header.cells) if columns else blank + len(_HEADERS)
    columns = columns or {name: (blank + i, 1.0) for i, name in enumerate(_HEADERS)}
    checkpoints = []
    for row in body:
        with located(path, row.line):
            if any(row.cells[width:]):
                raise InputError(
                    "too many values; give time, x, y and heading, or name the columns"
                )
            checkpoints.append(
                [_value(row, name, *columns.get(name, (None, 1))) for name in _HEADERS]
            )
    return checkpoints


def _is_numeric(row: Row) -> bool:
    numbers = sum(parse_number(cell) is not None for cell in row.cells)
    return numbers >= 3 or 2 * numbers > sum(map(bool, row.cells))


def _named_columns(header: Row) -> dict[str, tuple[int, float]]:
    """Each column's position and unit; nothing if the row is a title and no header."""
    columns: dict[str, tuple[int, float]] = {}
    for position, cell in enumerate(header.cells):
        match = re.search(r"[(\[](.*)[)\]]|[_ /](m|cm|mm|s|ms|sec|rad|deg\w*|°)$", cell.lower())
        unit = match and (match[1] or match[2] or "").strip()
        key = column_key(cell[: match.start()] if match else cell)
        for name, words in _HEADERS.items():
            if key in words.split():
                if name in columns:
                    raise InputError(f"two columns could be the {name}; rename one")
                if unit and unit not in _UNITS[name]:
                    raise InputError(
                        f"{name} cannot be in {quoted(unit)}; use {', '.join(_UNITS[name])}"
                    )
                columns[name] = (position, _UNITS[name][unit] if unit else 1.0)
    if len(columns) < 2:
        return {}
    for name in ("time", "x", "y"):
        if name not in columns:
            raise InputError(f"the header has no {name!r} column; name them time, x, y, heading")
    used = {position for position, _ in columns.values()}
    if "heading" not in columns and (
        rest := [c for i, c in enumerate(header.cells) if c and i not in used]
    ):
        warnings.warn(
            f"the course has no heading column, and {quoted(rest)} is unused", stacklevel=2
        )
    return columns


def _value(row: Row, name: str, position: int | None, unit: float) -> float | None:
    text = row.cell(position)
    if name == "heading" and text.lower() in ("", "na", "n/a", "nan", "-"):
        return None
    value = number(text, name) * unit
    check_number(f"{name} (in s, m or rad)", value, *_LIMITS[name])
    return value
