"""Bodies as voxels: the two animals, and users' own."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np

from ...circuits.errors import InputError, check_number, quoted
from ...circuits.files import (
    PathLike,
    column_key,
    located,
    number,
    parse_number,
    read_bytes,
    read_rows,
)

MAX_VOXELS, MAX_EXTENT = 20_000, 200


def quadropus() -> np.ndarray:
    """A flat head of 4 by 4, with an arm of 6 trailing from each corner."""
    voxels = np.zeros((7, 4, 4), bool)
    voxels[-1] = voxels[:, ::3, ::3] = True
    return voxels


def stingray() -> np.ndarray:
    """A diamond of 24 by 28, one thick, whose wings are swept back towards a thin tail."""
    x, y = np.meshgrid(np.arange(27) + 0.5, np.abs(np.arange(28) - 13.5), indexing="ij")
    half_width = np.interp(x, (3, 17.5, 27), (0, 14, 0))
    return ((y < half_width) | (y < 1))[:, :, None]


def as_voxels(body: Any) -> np.ndarray:
    """A file, or an array of two or three dimensions, as a cropped 3D array of one solid piece."""
    from scipy import ndimage

    try:
        values = np.asarray(read_voxels(body) if isinstance(body, str | os.PathLike) else body)
        is_grid = values.ndim in (2, 3) and values.dtype.kind in "biuf"
    except InputError:
        raise
    except ValueError:
        is_grid = False
    if not is_grid:
        raise InputError(f"a body must be a file or a 3D array of 0 and 1, not {quoted(body)}")
    voxels = np.atleast_3d(values != 0)
    if not voxels.any():
        raise InputError("the body is empty; set at least one voxel")
    if (count := np.count_nonzero(voxels)) > MAX_VOXELS:
        raise InputError(
            f"the body is too large: {count:,} voxels, over the limit of {MAX_VOXELS:,}"
        )
    if not np.isin(values, (0, 1)).all():
        raise InputError("a body's array must hold only 0 and 1; give coordinates as a CSV file")
    voxels = voxels[ndimage.find_objects(voxels.astype(np.int8))[0]]
    check_number("the body's length in voxels", max(voxels.shape), 1, MAX_EXTENT, whole=True)
    if (pieces := ndimage.label(voxels)[1]) > 1:
        raise InputError(
            f"the body is disconnected, in {pieces} pieces; join voxels by their faces"
        )
    return voxels


def read_voxels(path: PathLike) -> np.ndarray:
    """A NumPy `.npy` array, or a table with the x, y and z of a voxel in each row."""
    if Path(path).suffix.lower() == ".npy":
        try:
            values = np.lib.format.read_array(io.BytesIO(read_bytes(path)), allow_pickle=False)
        except InputError:
            raise
        except (ValueError, EOFError, MemoryError) as error:
            raise InputError(f"{path} is not a plain NumPy array ({error})") from error
    else:
        values = _from_table(path)
    with located(path):
        return as_voxels(values).astype(np.uint8)


def _from_table(path: PathLike) -> np.ndarray:
    rows = read_rows(path, columns=3, limit=4 * 2**20)
    first = next((i for i, row in enumerate(rows) if _is_numeric(row.cells)), len(rows))
    header = rows[first - 1].cells if first else []
    keys, places = [column_key(cell) for cell in header], []
    if {"x", "y", "z"} < set(filter(None, keys)):
        raise InputError(f"{path} has columns besides x, y and z; list only the filled voxels")
    for row in (row for row in rows[first:] if row.cells != header):
        with located(path, row.line):
            if {"x", "y", "z"} <= set(keys):
                cells = [row.cell(keys.index(axis)) for axis in "xyz"]
            elif len(cells := [cell for cell in row.cells if cell]) != 3:
                raise InputError("give three values, or name the columns x, y and z")
            places.append([number(cell, "a coordinate") for cell in cells])
            if not all(value.is_integer() for value in places[-1]):
                raise InputError("a voxel's coordinates must be whole numbers")
    if not places:
        raise InputError(f"{path} is an empty body; give rows of x, y and z")
    offsets = np.array(places) - np.min(places, axis=0)
    with located(path):
        check_number("the body's length in voxels", float(offsets.max() + 1), 1, MAX_EXTENT)
    voxels = np.zeros(offsets.max(axis=0).astype(int) + 1, bool)
    voxels[tuple(offsets.astype(int).T)] = True
    return voxels


def _is_numeric(cells: list[str]) -> bool:
    return sum(parse_number(cell) is not None for cell in cells) >= 2
