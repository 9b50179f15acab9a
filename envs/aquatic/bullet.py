"""pybullet as the engine of a body's elasticity.

It ignores forces on soft bodies, and can set neither their velocities nor their rest lengths.
So each step places the nodes, stills them, and lets pybullet's springs act for one time step.
"""

import contextlib
import ctypes
import itertools
import os
import sys
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...circuits.errors import InputError, require
from .body import Body
from .physics import STEP_SECONDS


class BulletElasticity:
    def __init__(self, body: Body, stiffness: float) -> None:
        self._bullet = bullet = import_pybullet()
        with _silenced(), tempfile.TemporaryDirectory() as folder:
            self._own = own = {"physicsClientId": bullet.connect(bullet.DIRECT)}
            self.close = weakref.finalize(self, bullet.disconnect, **own)
            bullet.resetSimulation(
                bullet.RESET_USE_DEFORMABLE_WORLD, **own
            )  # the other ignores stiffness
            bullet.setGravity(0, 0, 0, **own)
            bullet.setTimeStep(STEP_SECONDS, **own)
            (path := Path(folder, "body.vtk")).write_text(_as_vtk(body))
            self._body = bullet.loadSoftBody(
                str(path),
                mass=len(body.cells),
                useMassSpring=1,
                useNeoHookean=0,
                useBendingSprings=0,
                springElasticStiffness=stiffness,
                springBendingStiffness=0,  # or else it adds hidden links
                springDampingStiffness=0,
                useSelfCollision=0,
                useFaceContact=0,
                **own,
            )
            awake = bullet.ACTIVATION_STATE_DISABLE_SLEEPING
            bullet.changeDynamics(self._body, -1, activationState=awake, **own)
            bullet.stepSimulation(**own)  # fixes the rest lengths
        # resetMeshData leaks its argument, so it always gets this one.
        self._buffer = np.zeros_like(body.cells)
        self._rows = [memoryview(row) for row in self._buffer]

    def __call__(self, positions: np.ndarray) -> None:
        bullet, own = self._bullet, self._own
        self._buffer[:] = positions
        bullet.resetMeshData(self._body, self._rows, **own)
        self.still()
        bullet.stepSimulation(**own)
        nodes = bullet.getMeshData(self._body, -1, flags=bullet.MESH_DATA_SIMULATION_MESH, **own)[1]
        flat = np.fromiter(itertools.chain.from_iterable(nodes), float, positions.size)
        positions[:] = flat.reshape(-1, 3)

    def still(self) -> None:
        """An episode needs one extra call at its start, or it does not repeat bit for bit."""
        self._bullet.resetBaseVelocity(self._body, (0, 0, 0), (0, 0, 0), **self._own)


def import_pybullet() -> Any:
    try:
        with _silenced():
            return require("pybullet", "aquatic")
    except InputError as error:
        raise InputError(f'{error}, or use engine="numba" (--env-arg engine=numba)') from error


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """pybullet prints from C, so the descriptors themselves are redirected."""

    def flush() -> None:
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
        (ctypes.cdll.ucrtbase if sys.platform == "win32" else ctypes.CDLL(None)).fflush(None)

    flush()
    kept = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    try:
        with Path(os.devnull).open("w") as nowhere:
            for descriptor in kept:
                os.dup2(nowhere.fileno(), descriptor)
        yield
    finally:
        flush()
        for descriptor, copy in kept.items():
            os.dup2(copy, descriptor)
            os.close(copy)


def _as_vtk(body: Body) -> str:
    count = len(body.tetrahedra)
    lines = ["# vtk DataFile Version 2.0", "body", "ASCII", "DATASET UNSTRUCTURED_GRID"]
    lines += [f"POINTS {len(body.cells)} double"]
    lines += [" ".join(map(repr, cell)) for cell in body.cells.tolist()]
    lines += ["", f"CELLS {count} {5 * count}"]
    lines += [f"4 {a} {b} {c} {d}" for a, b, c, d in body.tetrahedra.tolist()]
    return "\n".join([*lines, "", f"CELL_TYPES {count}", *["10"] * count, ""])
