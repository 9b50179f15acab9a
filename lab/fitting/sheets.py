"""Users' trial files as rows of text, whatever their format."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...circuits.errors import InputError, quoted, unknown
from ...circuits.files import MAX_BYTES, PathLike, Row, read_bytes, read_rows

MAX_TRIALS = 2_000_000
_LARGEST_FILE, _LARGEST_UNPACKED = 2 * MAX_BYTES, 16 * MAX_BYTES
_MAT_HEADER = ["session", "effector", "produced", "target", "reward", "long"]
_HUMAN_CSG = "CSG.Human"


def read_sheets(path: PathLike) -> dict[str, list[Row]]:
    """A workbook's sheets or a MAT file's structs by name; a text file has one, without a name."""
    data, suffix = read_bytes(path, _LARGEST_FILE), Path(path).suffix.lower()
    if data.startswith(b"\xd0\xcf\x11\xe0") or suffix == ".ods":
        raise InputError(f"{path} is an .xls or .ods workbook; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(path, data)
    if suffix == ".mat":
        return _matlab(path, data)
    if max(data.count(b"\n"), data.count(b"\r")) > 2 * MAX_TRIALS + 100:
        raise too_many(path)
    return {"": read_rows(path, columns=2, limit=_LARGEST_FILE)}


def too_many(path: PathLike) -> InputError:
    return InputError(f"{path} has more trials than the limit of {MAX_TRIALS:,}")


def choose_sheet(path: PathLike, names: list[str], wanted: str | None, usable: list[str]) -> str:
    """The sheet that was asked for, or the only one that holds trials, or the authors' humans."""
    if wanted is not None:
        if wanted not in names:
            raise unknown("sheet", wanted, filter(None, names))
        return wanted
    if len(usable) > 1 and _HUMAN_CSG not in usable:
        raise InputError(f"{path} has trials in {quoted(usable)}; choose one with --sheet")
    return _HUMAN_CSG if _HUMAN_CSG in usable else (usable or names)[0]


def _workbook(path: PathLike, data: bytes) -> dict[str, list[Row]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED:
                raise too_many(path)
            warnings.simplefilter("ignore")  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {sheet.title: list(_sheet_rows(sheet)) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # its parser raises many kinds
        raise InputError(f"{path} is not a readable .xlsx workbook ({quoted(error)})") from error


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record them wrongly
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if any(cells := ["" if value is None else str(value).strip() for value in values]):
            yield Row(line, cells)


def _matlab(path: PathLike, data: bytes) -> dict[str, list[Row]]:
    from scipy.io import loadmat

    try:
        variables = loadmat(io.BytesIO(data), simplify_cells=True)
    except NotImplementedError as error:
        raise InputError(f"{path} is a version 7.3 MAT file; save it with -v7") from error
    except Exception as error:  # its parser raises many kinds
        raise InputError(f"{path} is not a readable MAT file ({quoted(error)})") from error
    sheets: dict[str, list[Row]] = {}
    for name, struct in _structs("", variables):
        rows = sheets.setdefault(name, [Row(0, _MAT_HEADER)])
        first_session = int(rows[-1].cells[0]) + 1 if len(rows) > 1 else 1
        try:
            rows += _struct_rows(struct, first_session, len(rows))
        except (KeyError, TypeError, ValueError) as error:
            cause = f"lacks {error}" if isinstance(error, KeyError) else f"is malformed: {error}"
            raise InputError(f"{path}: {name or 'the file'} {cause}") from error
    if not sheets:
        raise InputError(f"{path} has neither Tp, TS and Reward, nor structs with Tp_ms and Tt_ms")
    return sheets


def _structs(name: str, value: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each element of a struct array, and each cell of a struct's fields, is a session."""
    if isinstance(value, dict) and (produced := value.get("Tp_ms", value.get("Tp"))) is not None:
        if isinstance(produced, list) or np.asarray(produced).dtype == object:
            cells = {
                k: v
                for k, v in value.items()
                if np.ndim(np.asarray(v, object)) and len(v) == len(produced)
            }
            yield from ((name, {k: v[i] for k, v in cells.items()}) for i in range(len(produced)))
        else:
            yield name, value
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _structs(f"{name}.{key}".lstrip("."), inner)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for inner in value:
            yield from _structs(name, inner)


def _struct_rows(struct: dict[str, Any], first_session: int, first_line: int) -> list[Row]:
    names = ("Hand", "Long", "Tp_ms", "Tt_ms") if "Tp_ms" in struct else ("H", "L", "Tp", "TS")
    columns = [np.squeeze(struct[name]).astype(float) for name in (*names[2:], "Reward")]
    hand, long = (np.squeeze(struct.get(name, 1)).astype(float) for name in names[:2])
    if (count := columns[0].size) > MAX_TRIALS:
        raise ValueError(f"it has more trials than the limit of {MAX_TRIALS:,}")
    if any(column.shape not in ((), (count,)) for column in (hand, long, *columns)):
        raise ValueError("its fields must be vectors of one length")
    # Xcut holds each session's last trial, counted from 1.
    if (cuts := np.unique(struct.get("Xcut", []))).max(initial=0) > count:
        raise ValueError(f"Xcut goes beyond its {count:,} trials")
    sessions = first_session + np.searchsorted(cuts[cuts > 0], np.arange(1, count + 1))
    columns[0] = np.where(np.isnan(hand), np.nan, columns[0])
    table = np.broadcast_arrays(sessions, np.where(hand == 1, "hand", "eye"), *columns, long)
    rows = zip(*(column.tolist() for column in table), strict=True)
    return [Row(line, list(map(str, row))) for line, row in enumerate(rows, first_line)]
