"""From voxels to cells, bonds, a surface, and the clusters of cells that outputs contract."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...circuits.errors import check_number

_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
# One tetrahedron in the middle and four at its sides. Neighbouring voxels are mirror images, so
# that their diagonals meet.
_EVEN = np.array([(0, 3, 5, 6), (1, 0, 3, 5), (2, 0, 3, 6), (4, 0, 5, 6), (7, 3, 5, 6)])
_TETRAHEDRA = np.array([_EVEN, _EVEN ^ 1])
_USUAL_OUTPUTS = 80


@dataclass(frozen=True, eq=False)
class Body:
    """`cells` are positions about the centre of mass. `faces` are wound to point outwards.

    `outputs` are positions too, and `owner` is the output of each cell.
    """

    cells: np.ndarray
    tetrahedra: np.ndarray
    bonds: np.ndarray
    faces: np.ndarray
    outputs: np.ndarray
    owner: np.ndarray
    length: float

    @classmethod
    def from_voxels(cls, voxels: np.ndarray, outputs: int | None = None, length: int = 0) -> "Body":
        """Unless `length` is given, it is the longest side."""
        places = np.argwhere(voxels)
        corners = (places[:, None] + _CORNERS).reshape(-1, 3)
        cells, corner_cell = np.unique(corners, axis=0, return_inverse=True)
        pattern = _TETRAHEDRA[places.sum(axis=1) % 2].reshape(len(places), -1)
        tetrahedra = np.take_along_axis(corner_cell.reshape(-1, 8), pattern, 1).reshape(-1, 4)
        edges = tetrahedra[:, list(itertools.combinations(range(4), 2))].reshape(-1, 2)
        cells = cells - cells.mean(axis=0)
        count = min(_USUAL_OUTPUTS, len(cells)) if outputs is None else outputs
        check_number("outputs", count, 1, len(cells), whole=True)
        chosen, owner = _clusters(cells, count, flat=[a for a in range(3) if voxels.shape[a] == 1])
        return cls(
            cells,
            tetrahedra,
            np.unique(np.sort(edges), axis=0).astype(np.uint32),
            _surface(cells, tetrahedra).astype(np.uint32),
            cells[chosen],
            owner.astype(np.uint32),
            float(length or max(voxels.shape)),
        )

    @property
    def rest_lengths(self) -> np.ndarray:
        return np.linalg.norm(self.cells[self.bonds[:, 0]] - self.cells[self.bonds[:, 1]], axis=1)


def _surface(cells: np.ndarray, tetrahedra: np.ndarray) -> np.ndarray:
    """The triangles that belong to one tetrahedron only."""
    sides = tetrahedra[:, [(1, 2, 3, 0), (0, 2, 3, 1), (0, 1, 3, 2), (0, 1, 2, 3)]].reshape(-1, 4)
    _, first, counts = np.unique(
        np.sort(sides[:, :3]), axis=0, return_index=True, return_counts=True
    )
    outer = sides[first[counts == 1]]
    a, b, c, inside = cells[outer.T]
    inwards = np.einsum("ij,ij->i", np.cross(b - a, c - a), inside - a) > 0
    return np.where(inwards[:, None], outer[:, [0, 2, 1]], outer[:, :3])


def _clusters(cells: np.ndarray, count: int, flat: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spread cells for the outputs, and each cell's nearest.

    A flat body's come in top and bottom pairs, or it could hardly bend.
    """
    from scipy.spatial import KDTree

    if flat and count % 2 == 0:
        top, bottom = (np.flatnonzero(sign * cells[:, flat[-1]] > 0) for sign in (1, -1))
        picks = _spread(cells[top], count // 2)
        chosen = np.column_stack([top[picks], bottom[picks]]).ravel()
    else:
        chosen = _spread(cells, count)
    return chosen, KDTree(cells[chosen]).query(cells)[1]


def _spread(points: np.ndarray, count: int) -> np.ndarray:
    """Farthest-point sampling, then Lloyd's relaxation towards each cluster's middle."""
    from scipy.spatial import KDTree

    chosen, gaps = [0], np.full(len(points), np.inf)
    while len(chosen) < count:
        gaps = np.minimum(gaps, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(gaps.argmax()))
    for _ in range(10):
        owner = KDTree(points[chosen]).query(points)[1]
        for output in range(count):
            members = np.flatnonzero(owner == output)
            offsets = points[members] - points[members].mean(axis=0)
            chosen[output] = int(members[(offsets**2).sum(axis=1).round(9).argmin()])
    return np.sort(chosen)
