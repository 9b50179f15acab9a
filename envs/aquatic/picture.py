"""A swimmer in perspective, from a camera that follows it over a sea bed."""

from collections.abc import Sequence

import numpy as np

from ..canvas import Canvas
from .body import Body

CONTRACTED, DOPAMINE = (255, 140, 60), (255, 84, 190)
_SKIN = np.array([206, 220, 232])
_SURFACE, _DEEP = np.array([38, 112, 156]), np.array([9, 40, 72])
_EYE = np.array([0.3, -1.75, 1.75])  # from the centre, in body lengths
_LIGHT = np.array([0.35, -0.45, 0.82])
_FORWARD = -_EYE / np.linalg.norm(_EYE)
_RIGHT = np.cross(_FORWARD, (0, 0, 1)) / np.linalg.norm(_FORWARD[:2])
_VIEW = np.array([_RIGHT, np.cross(_RIGHT, _FORWARD), _FORWARD])
_NEAREST, _SPECK_BOX, _BANDS = 0.4, 5.0, 46
_SPECKS = np.random.default_rng(0).uniform(0, _SPECK_BOX, (420, 3))


def draw_swimmer(
    body: Body,
    positions: np.ndarray,
    glow: np.ndarray,
    colour: tuple[int, int, int],
    trail: Sequence[np.ndarray],
    caption: str,
) -> Canvas:
    """Each cell takes on `colour` by its `glow`, from 0 to 1. `trail` is in body lengths."""
    canvas, points = Canvas((0.0, 0.0), 1.0), positions / body.length
    centre = points.mean(axis=0)
    for band in range(_BANDS):
        water = _rgb(_SURFACE + (_DEEP - _SURFACE) * band / _BANDS)
        canvas.rectangle((0.0, 0.29 - 0.58 * (band + 0.5) / _BANDS), (1.0, 0.6 / _BANDS), water)
    _draw_grid(canvas, centre)
    # Specks hang still in the water, so they stream past as the body swims.
    for x, y, depth in _project((_SPECKS - centre) % _SPECK_BOX - _SPECK_BOX / 2):
        if depth > 2 * _NEAREST:
            canvas.disc((x, y), 0.004 / depth, (126, 176, 204))
    wake = _project(np.array([*trail, centre]) - centre)
    behind = np.flatnonzero(wake[:, 2] < _NEAREST)
    canvas.line(map(tuple, wake[behind.max(initial=-1) + 1 :, :2]), (244, 214, 120), 1.5)

    corners = points[body.faces] - centre
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30
    tint = np.clip(glow[body.faces].mean(axis=1), 0, 1)[:, None]
    shades = (_SKIN + tint * (np.array(colour) - _SKIN)) * (0.68 + 0.32 * normals @ _LIGHT)[:, None]
    seen = _project(corners)
    facing = np.flatnonzero(np.einsum("ij,ij->i", normals, _EYE - corners[:, 0]) > 0)
    for face in facing[np.argsort(-seen[facing, :, 2].mean(axis=1))]:
        canvas.polygon(seen[face, :, :2].tolist(), _rgb(shades[face]))
    for cell in _eye_cells(body):
        x, y, depth = _project(points[cell] - centre)
        canvas.disc((x, y), 0.028 / depth, "#fff")
        canvas.disc((x, y), 0.018 / depth, "#10202e")
    canvas.caption(caption, "#f2f6f9")
    return canvas


def _eye_cells(body: Body) -> list[int]:
    """On top, near the head, which is towards +x."""
    head = body.cells.max(axis=0) - (0.16 * body.length, 0, 0)
    spots = [(head[0], side * max(1.0, 0.07 * body.length), head[2]) for side in (-1, 1)]
    return [int(np.linalg.norm(body.cells - spot, axis=1).argmin()) for spot in spots]


def _draw_grid(canvas: Canvas, centre: np.ndarray) -> None:
    """Lines one body length apart, kept at a fixed depth below the swimmer."""
    along = np.linspace(-9, 9, 37)
    for axis in range(2):
        for offset in np.arange(-8, 9) - centre[axis] % 1:
            line = np.full((len(along), 3), -0.9)
            line[:, axis], line[:, 1 - axis] = offset, along
            seen = _project(line)
            canvas.line(map(tuple, seen[seen[:, 2] > _NEAREST, :2]), (52, 118, 156), 1)


def _project(offsets: np.ndarray) -> np.ndarray:
    """From places relative to the centre to x and y in the picture, and depth."""
    seen = (offsets - _EYE) @ _VIEW.T
    seen[..., :2] *= 1.15 / np.maximum(seen[..., 2:], 1e-3)
    return seen


def _rgb(values: np.ndarray) -> tuple[int, ...]:
    return tuple(map(int, values))
