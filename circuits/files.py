"""Reading text and tables as people really save them, and writing files atomically."""

import codecs
import contextlib
import csv
import json
import math
import os
import re
import unicodedata
import uuid
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .errors import InputError, quoted

PathLike = str | os.PathLike[str]

MAX_BYTES = 64 * 2**20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_INVISIBLE = {0xFEFF: None, 0x200B: None, 0x1A: None, 0xA0: " ", 0x202F: " "}


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        """The cell's text; empty where the row is short or there is no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def read_bytes(path: PathLike, limit: int = MAX_BYTES) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 2**20} MB")
    return data


def read_text(path: PathLike, limit: int = MAX_BYTES) -> str:
    """A file's text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    data = read_bytes(path, limit)
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError:
        text = _STRAY_BYTE.sub(_as_windows_1252, data.decode("utf-8", "surrogateescape"))
        if "\0" not in text:
            advice = "if names look wrong, save it as UTF-8"
            warnings.warn(
                f"{path} is not UTF-8, so it is read as Windows-1252; {advice}", stacklevel=2
            )
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save it as plain text or CSV")
    return re.sub(r"\r+\n?", "\n", text).translate(_INVISIBLE)


def _as_windows_1252(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else "utf-8"


def read_json(path: PathLike) -> dict[str, Any]:
    try:
        data = json.loads(text := read_text(path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        cause = "is truncated or is not JSON" if text.strip() else "is empty"
        raise InputError(f"{path} {cause} ({error}); restore it from a copy") from error
    if not isinstance(data, dict):
        raise InputError(f"{path} must hold a JSON object")
    return data


def read_rows(path: PathLike, columns: int, limit: int = MAX_BYTES, heading: str = "") -> list[Row]:
    """The rows of a table of at least `columns` columns, without blank rows and `#` comments.

    Tabs, semicolons, bars, commas or spaces may separate the cells. A comment that matches the
    pattern `heading` is kept as a row, because NumPy writes headers as comments.
    """
    text = read_text(path, limit)
    if heading:
        text = re.sub(rf"^#+ *(?={heading})", "", text, count=1, flags=re.MULTILINE | re.IGNORECASE)
    lines = [
        "" if re.match(r"\s*(#\s|#$|```|\"?sep=)", line) else line for line in text.split("\n")
    ]
    separator = _separator_of([line.strip() for line in lines if line.strip()][:200], columns)
    if separator == " ":
        lines = [line.strip().replace("\t", " ") for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}; check its quotes") from error
    return [row for row in rows if any(row.cells)]


def _separator_of(sample: list[str], columns: int) -> str:
    for separator in "\t;|,":
        fitting = [line for line in sample if line.count(separator) >= columns - 1]
        # In "0,5 1,5 2,5" the commas are decimal marks.
        decimal = separator == "," and all(
            re.fullmatch(r"[-+\d,]+(\s+[-+\d][-+\d,eE]*)+", x) for x in fitting
        )
        if 2 * len(fitting) >= len(sample) and not decimal:
            return separator
    return " "


def column_key(header: str) -> str:
    """A header without case, punctuation or a bracketed unit: `Time (s)` gives `time`."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", header.casefold())


def parse_number(text: str) -> float | None:
    """The finite number that `text` spells, with a decimal point or comma, or else None."""
    text = text.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def number(text: str, what: str) -> float:
    value = parse_number(text)
    if value is None:
        raise InputError(f"{what} must be a number, not {quoted(text)}")
    return value


@contextlib.contextmanager
def located(path: PathLike, line: int | None = None) -> Iterator[None]:
    """Put the file, and the line if given, before any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        place = path if line is None else f"{path}, line {line}"
        raise InputError(f"{place}: {error}") from error


def check_suffix(path: PathLike, *suffixes: str) -> str:
    """The name's suffix, which must be one of these, so that a slip cannot overwrite an input."""
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        raise InputError(
            f"the file's name must end in {' or '.join(suffixes)}, not {quoted(str(path))}"
        )
    return suffix


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place once completely written."""
    target = Path(path).expanduser()
    scratch = target.parent / f".partial-{uuid.uuid4().hex[:8]}{target.suffix}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def plain(value: Any, what: str) -> Any:
    """`value` as JSON would give it back. Paths become text, and arrays lists."""

    def convert(part: Any) -> Any:
        if isinstance(part, os.PathLike):
            return os.fspath(part)
        for method in ("tolist", "to_dict"):
            if hasattr(part, method):
                return getattr(part, method)()
        raise InputError(f"{what} must be numbers, text, lists or tables, not {quoted(part)}")

    return json.loads(json.dumps(value, default=convert))


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: PathLike, data: Any, indent: int | None = 1) -> None:
    write_text(path, json.dumps(data, indent=indent) + "\n")


def write_arrays(path: PathLike, arrays: dict[str, Any]) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)


def read_arrays(path: PathLike, limit: int = 32 * MAX_BYTES) -> dict[str, np.ndarray]:
    """The arrays of an `.npz` file. Pickles are refused."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise InputError(f"{path} is larger than the limit of {limit // 2**20} MB")
        with np.load(path, allow_pickle=False) as arrays:
            return dict(arrays)
    except InputError:
        raise
    except (OSError, ValueError, EOFError, MemoryError, zipfile.BadZipFile) as error:
        raise InputError(f"cannot read {path} ({error}); restore it from a copy") from error
