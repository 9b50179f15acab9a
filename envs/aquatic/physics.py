"""A soft body in water, in float64: springs, muscles and drag on cells of mass 1.

    y = x + dt (v + dt drag(x, v))        x' = y + dt² springs(y)        v' = (x' - x) / dt

A muscle is a shorter rest length. With pybullet, the passive part of `springs` is its work.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...circuits.errors import InputError
from ...circuits.jit import inline, kernel
from .body import Body

STEP_SECONDS = 0.01
CONTRACTED_RADIUS, CONTRACTION_STEPS = 0.9, 20
# The learning signal of the paper's section 6.
INTERVAL, _QUIET_INTERVALS, _RECORD_DECAY, _RECORD_REWARD = 100, 10, 0.99, 10.0
_TORN_SPEED = 200.0  # cell spacings a second; swimmers stay below a tenth of it

_STIFFNESS, _DRAG, _LENGTH = range(3)
Arrays = tuple[np.ndarray, ...]


class Swimmer:
    """A body's state. `arrays` is what kernels take. `elasticity`, if given, moves positions in
    place by one step of the passive springs."""

    def __init__(
        self,
        body: Body,
        stiffness: float,
        drag: float,
        elasticity: Callable[[np.ndarray], None] | None = None,
    ) -> None:
        self.body, self.elasticity = body, elasticity
        self._motion = np.zeros((4, len(body.cells), 3))  # x, v, y and x'
        self.holds = np.zeros(len(body.outputs), np.int64)  # steps of contraction left
        constants = np.array([stiffness, drag, body.length], float)
        structure = (body.bonds, body.rest_lengths, body.faces, body.owner)
        self.arrays: Arrays = (
            self._motion,
            self.holds,
            np.ones(len(body.cells)),
            constants,
            *structure,
        )
        self.reset()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"elasticity": None}

    @property
    def positions(self) -> np.ndarray:
        return self.arrays[0][0]

    def reset(self) -> None:
        self.arrays[0][:], self.arrays[1][:] = 0, 0
        self.positions[:] = self.body.cells

    def step(self, firing: np.ndarray) -> None:
        self.holds[firing] = CONTRACTION_STEPS
        if self.elasticity is None:
            swim(self.arrays)
        else:
            _drift(self.arrays)
            self.elasticity(self.arrays[0][3])
            _pull(self.arrays, 0.0)

    def sense(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cluster's strain then the centre's velocity; and the centre, in body lengths."""
        senses, counts = np.zeros((2, len(self.holds) + 6))
        if not _sense(self.arrays, senses, counts):
            raise InputError(UNSTABLE)
        return senses[:-3], senses[-3:]


UNSTABLE = "the body's physics became unstable; lower the stiffness or the drag, and reset"


@kernel
def swim(arrays: Arrays) -> None:
    """One step of the twin."""
    _drift(arrays)
    _pull(arrays, 1.0)


@kernel
def _drift(arrays: Arrays) -> None:
    """Water pushes on each corner of a triangle that moves into it, in proportion to the area."""
    motion, holds, radii, constants, _, _, faces, owner = arrays
    x, v, y, moved = motion[0], motion[1], motion[2], motion[3]
    for i in range(len(x)):
        radii[i] = CONTRACTED_RADIUS if holds[owner[i]] > 0 else 1.0
        for axis in range(3):
            y[i, axis] = x[i, axis] + STEP_SECONDS * v[i, axis]
    scale = STEP_SECONDS**2 * constants[_DRAG] / 6
    for face in range(len(faces)):
        ux, uy, uz = _between(x, faces[face, 0], faces[face, 1])
        wx, wy, wz = _between(x, faces[face, 0], faces[face, 2])
        nx, ny, nz = uy * wz - uz * wy, uz * wx - ux * wz, ux * wy - uy * wx  # twice the area long
        factor = scale / math.sqrt(nx * nx + ny * ny + nz * nz + 1e-30)
        for corner in range(3):
            i = faces[face, corner]
            into = v[i, 0] * nx + v[i, 1] * ny + v[i, 2] * nz
            _add(y, i, -0.5 * factor * (into + abs(into)), nx, ny, nz)
    for i in range(len(x)):
        for axis in range(3):
            moved[i, axis] = y[i, axis]


@kernel
def _pull(arrays: Arrays, passive: float) -> None:
    """Add the muscles, and the springs if `passive` is 1, and finish the step."""
    motion, holds, radii, constants, bonds, rest_lengths, _, _ = arrays
    x, v, y, moved = motion[0], motion[1], motion[2], motion[3]
    scale = STEP_SECONDS**2 * constants[_STIFFNESS]
    for bond in range(len(bonds)):
        i, j = bonds[bond, 0], bonds[bond, 1]
        dx, dy, dz = _between(y, i, j)
        wanted = rest_lengths[bond] * (0.5 * (radii[i] + radii[j]) + (passive - 1))
        pull = scale * (passive - wanted / math.sqrt(dx * dx + dy * dy + dz * dz + 1e-30))
        _add(moved, i, pull, dx, dy, dz)
        _add(moved, j, -pull, dx, dy, dz)
    for i in range(len(x)):
        for axis in range(3):
            v[i, axis] = (moved[i, axis] - x[i, axis]) * (1 / STEP_SECONDS)
            x[i, axis] = moved[i, axis]
    for output in range(len(holds)):
        holds[output] = max(0, holds[output] - 1)


@inline
def _between(points: np.ndarray, i: int, j: int) -> tuple[float, float, float]:
    return points[j, 0] - points[i, 0], points[j, 1] - points[i, 1], points[j, 2] - points[i, 2]


@inline
def _add(points: np.ndarray, i: int, times: float, x: float, y: float, z: float) -> None:
    points[i, 0] += times * x
    points[i, 1] += times * y
    points[i, 2] += times * z


@kernel
def distance(arrays: Arrays) -> float:
    """Of the centre from its start, in body lengths; NaN if the body has torn apart."""
    x, v, sum_x, sum_y, sum_z = arrays[0][0], arrays[0][1], 0.0, 0.0, 0.0
    for i in range(len(x)):
        if not abs(v[i, 0]) + abs(v[i, 1]) + abs(v[i, 2]) < _TORN_SPEED:
            return math.nan
        sum_x, sum_y, sum_z = sum_x + x[i, 0], sum_y + x[i, 1], sum_z + x[i, 2]
    return math.sqrt(sum_x**2 + sum_y**2 + sum_z**2) / (len(x) * arrays[3][_LENGTH])


@kernel
def _sense(arrays: Arrays, senses: np.ndarray, counts: np.ndarray) -> bool:
    motion, holds, _, constants, bonds, rest_lengths, _, owner = arrays
    for bond in range(len(bonds)):
        dx, dy, dz = _between(motion[0], bonds[bond, 0], bonds[bond, 1])
        strain = math.sqrt(dx * dx + dy * dy + dz * dz) / rest_lengths[bond] - 1
        for end in range(2):
            senses[owner[bonds[bond, end]]] += strain
            counts[owner[bonds[bond, end]]] += 1
    for output in range(len(holds)):
        senses[output] /= counts[output]
    for i in range(len(owner)):
        for axis in range(3):
            senses[len(holds) + axis] += motion[1, i, axis] / len(owner)
            senses[len(holds) + 3 + axis] += motion[0, i, axis] / (len(owner) * constants[_LENGTH])
    return not math.isnan(distance(arrays))


@kernel
def record_reward(memory: np.ndarray, now: float) -> float:
    """At the end of each interval: by how much its progress beat the fading record.

    `memory` starts as three zeros: the intervals so far, the last distance and the record.
    """
    progress, record = now - memory[1], _RECORD_DECAY * memory[2]
    counts = memory[0] >= _QUIET_INTERVALS and record > 1e-12
    memory[0], memory[1], memory[2] = memory[0] + 1, now, max(record, progress)
    return _RECORD_REWARD * max(0.0, progress / record - 1) if counts else 0.0
