"""Tables for the terminal and for spreadsheets."""

import csv
import io
import math
from collections.abc import Sequence
from typing import Any

from ..circuits.files import PathLike, write_text

Rows = Sequence[dict[str, Any]]


def cell_text(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:z.5g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def columns_of(rows: Rows) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def text_table(rows: Rows) -> str:
    """Aligned columns that no terminal's width cuts short."""
    names = columns_of(rows)
    cells = [names, *([cell_text(row.get(name)) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    lines = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)
    return "\n".join(lines)


def spreadsheet_safe(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
    return f"'{value}" if is_formula else value


def write_csv(path: PathLike, rows: Rows) -> None:
    text, names = io.StringIO(), columns_of(rows)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(spreadsheet_safe, names))
    for row in rows:
        values = (row.get(name) for name in names)
        writer.writerow("" if value != value else spreadsheet_safe(value) for value in values)
    write_text(path, text.getvalue())
