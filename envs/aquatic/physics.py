"""A soft body in water, in float64: springs, muscles and drag on cells of mass 1.

    y = x + dt (v + dt drag(x, v))        x' = y + dt² springs(y)        v' = (x' - x) / dt

A muscle is a shorter rest length. With pybullet, the passive part of `springs` is its work.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...circuits.errors import InputError
from ...circuits.jit import kernel
from ...circuits.points import between, move, place, point
from ...circuits.simd import new_block
from .body import Body

STEP_SECONDS = 0.01
CONTRACTED_RADIUS, CONTRACTION_STEPS = 0.9, 20
# The learning signal of the paper's section 6.
INTERVAL, _QUIET_INTERVALS, _RECORD_DECAY, _RECORD_REWARD = 100, 10, 0.99, 10.0
_TORN_SPEED = 200.0  # cell spacings a second; swimmers stay below a tenth of it

_RATE = 1 / STEP_SECONDS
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
        motion = new_block(len(body.cells)).view(np.float64).reshape(4, -1, 4)  # x, v, y and x'
        self.holds = np.zeros(len(body.outputs), np.int64)  # steps of contraction left
        constants = np.array([stiffness, drag, body.length], float)
        structure = (body.bonds, body.rest_lengths, body.faces, body.owner)
        scratch = np.zeros(max(len(body.bonds), len(body.faces))), np.zeros((len(body.faces), 4))
        radii = np.ones(len(body.cells))
        self.arrays: Arrays = (motion, self.holds, radii, constants, *structure, *scratch)
        self.reset()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"elasticity": None}

    @property
    def positions(self) -> np.ndarray:
        return self.arrays[0][0, :, :3]

    def reset(self) -> None:
        self.arrays[0][:], self.arrays[1][:] = 0, 0
        self.positions[:] = self.body.cells

    def step(self, firing: np.ndarray) -> None:
        self.holds[firing] = CONTRACTION_STEPS
        if self.elasticity is None:
            swim(self.arrays)
        else:
            _drift(self.arrays)
            self.elasticity(self.arrays[0][3, :, :3])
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
    """Water pushes on each corner of a triangle that moves into it, in proportion to the area.

    Square roots get a loop of their own, in which they are vectorised.
    """
    motion, holds, radii, constants, _, _, faces, owner, factors, normals = arrays
    x, v, y, moved = motion[0], motion[1], motion[2], motion[3]
    for i in range(len(x)):
        radii[i] = CONTRACTED_RADIUS if holds[owner[i]] > 0 else 1.0
        place(y, i, point(x, i))
        move(y, i, STEP_SECONDS, point(v, i))
    for face in range(len(faces)):
        ux, uy, uz, _ = between(x, faces[face, 0], faces[face, 1])
        wx, wy, wz, _ = between(x, faces[face, 0], faces[face, 2])
        nx, ny, nz = uy * wz - uz * wy, uz * wx - ux * wz, ux * wy - uy * wx  # twice the area long
        place(normals, face, (nx, ny, nz, 0.0))
        factors[face] = nx * nx + ny * ny + nz * nz
    scale = -(STEP_SECONDS**2) * constants[_DRAG] / 12
    for face in range(len(faces)):
        factors[face] = scale / math.sqrt(factors[face] + 1e-30)
    for face in range(len(faces)):
        normal, factor = point(normals, face), factors[face]
        for i in (faces[face, 0], faces[face, 1], faces[face, 2]):
            vx, vy, vz, _ = point(v, i)
            into = vx * normal[0] + vy * normal[1] + vz * normal[2]
            move(y, i, factor * (into + abs(into)), normal)
    for i in range(len(x)):
        place(moved, i, point(y, i))


@kernel
def _pull(arrays: Arrays, passive: float) -> None:
    """Add the muscles, and the springs if `passive` is 1, and finish the step."""
    motion, holds, radii, constants, bonds, rest_lengths, _, _, pulls, _ = arrays
    x, v, y, moved = motion[0], motion[1], motion[2], motion[3]
    for bond in range(len(bonds)):
        dx, dy, dz, _ = between(y, bonds[bond, 0], bonds[bond, 1])
        pulls[bond] = dx * dx + dy * dy + dz * dz
    scale = STEP_SECONDS**2 * constants[_STIFFNESS]
    for bond in range(len(bonds)):
        pulls[bond] = scale * rest_lengths[bond] / math.sqrt(pulls[bond] + 1e-30)
    for bond in range(len(bonds)):
        i, j = bonds[bond, 0], bonds[bond, 1]
        pull = scale * passive - pulls[bond] * (0.5 * (radii[i] + radii[j]) + (passive - 1))
        along = between(y, i, j)
        move(moved, i, pull, along)
        move(moved, j, -pull, along)
    for i in range(len(x)):
        place(v, i, point(moved, i))
        move(v, i, -1.0, point(x, i))
        vx, vy, vz, _ = point(v, i)
        place(v, i, (vx * _RATE, vy * _RATE, vz * _RATE, 0.0))
        place(x, i, point(moved, i))
    for output in range(len(holds)):
        holds[output] = max(0, holds[output] - 1)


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
    motion, holds, _, constants, bonds, rest_lengths, _, owner, _, _ = arrays
    for bond in range(len(bonds)):
        dx, dy, dz, _ = between(motion[0], bonds[bond, 0], bonds[bond, 1])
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
