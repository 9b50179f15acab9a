"""Reading a column's cells as numbers, feedback or labels."""

import math
import re

import numpy as np
import pandas as pd

from ...circuits.errors import InputError, quoted
from ...circuits.files import Row, parse_number

UNIT = re.compile(
    r"(?:[\W_]|(?<=[a-z])(?=ms)|(?<=\d))(ms|msec|s|sec|seconds|milliseconds)\W*$", re.IGNORECASE
)
_MISSING = re.compile(r"|#?n/?a|nan|null|none|--?|[.?]|miss(ed|ing)?")
_REWARDED = re.compile(r"t(rue)?|y(es)?|hit|correct|success|reward(ed)?|wahr")
_UNREWARDED = re.compile(
    r"f(alse)?|no?|none|incorrect|wrong|error|fail|early|late|unrewarded|falsch"
)
_MISSING_CODE = -99  # and anything below it
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d*)?") for mark in ",."}


def unit_in_ms(text: str) -> float | None:
    """Of a header or a value that ends in ms or s."""
    unit = UNIT.search(text)
    return None if unit is None else 1.0 if unit[1].lower().startswith("m") else 1000.0


def numbers(rows: list[Row], position: int, header: str) -> tuple[np.ndarray, float | None]:
    """The values, with NaN for the missing; and their unit in ms, if the file names one."""
    texts = [row.cell(position).lower().lstrip("'") for row in rows]
    units = {text: unit_in_ms(text) for text in set(texts) if text[-1:] in ("s", "c")}
    unit = unit_in_ms(header) or next((units[text] for text in texts if units.get(text)), None)
    bare = {text: UNIT.sub("", text) if units.get(text) else text for text in dict.fromkeys(texts)}
    mark, values = _thousands_mark(dict.fromkeys(bare.values())), {}
    for text, digits in bare.items():
        if (value := _number(digits, mark)) is not None:
            values[text] = value * (units.get(text) or unit or 1) / (unit or 1)
        elif _MISSING.fullmatch(text):
            values[text] = math.nan
        else:
            raise _unreadable(rows[texts.index(text)], position, header, "a number")
    return _filled(np.array([values[text] for text in texts]), header), unit


def feedback(rows: list[Row], position: int, header: str) -> np.ndarray:
    """Above 0 if rewarded. `miss` is a missed trial, unless the column also has `hit`."""
    texts = [row.cell(position).lower().lstrip("'") for row in rows]
    distinct, values = dict.fromkeys(texts), {}
    for text in distinct:
        if (value := _number(text, "")) is not None:
            values[text] = value if value > _MISSING_CODE else math.nan
        elif _REWARDED.fullmatch(text):
            values[text] = 1.0
        elif _UNREWARDED.fullmatch(text) or (text == "miss" and "hit" in distinct):
            values[text] = 0.0
        elif _MISSING.fullmatch(text):
            values[text] = math.nan
        else:
            raise _unreadable(
                rows[texts.index(text)], position, header, "1/0, true/false or yes/no"
            )
    return _filled(np.array([values[text] for text in texts]), header)


def labels(rows: list[Row], position: int, merged: bool) -> pd.Series:
    """`1.0` is `1`, and `S1` is `s1`. If `merged`, a blank repeats the label above."""
    texts = pd.Series([row.cell(position) for row in rows])
    spellings: dict[str, str] = {}
    same = {
        t: spellings.setdefault(re.sub(r"[.,]0+$", "", t.casefold()), t) for t in texts.unique()
    }
    texts = texts.map(same)
    return texts.where(texts != "").ffill().fillna("") if merged else texts


def _unreadable(row: Row, position: int, header: str, wanted: str) -> InputError:
    return InputError(
        f"line {row.line}: {quoted(header)} must be {wanted}, or blank for a missed trial, "
        f"not {quoted(row.cell(position))}"
    )


def _filled(values: np.ndarray, header: str) -> np.ndarray:
    if np.isnan(values).all():
        raise InputError(
            f"the column {quoted(header)} has no values; if it has formulas, save their results"
        )
    return values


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
