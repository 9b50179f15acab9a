"""All that a search knows of a model: a box of parameters in named groups, and a start."""

from typing import NamedTuple

import numpy as np


class Range(NamedTuple):
    """A group's bounds, and hints for blind draws: the lower share of the range in which good
    values are likely, and whether many parameters are best left at the lower bound."""

    low: float
    high: float
    logarithmic: bool = False
    likely_share: float = 1.0
    often_low: bool = False


class SearchSpace:
    """`groups` gives each group's slice of a vector. Searches may work in the unit box instead."""

    def __init__(self, ranges: dict[str, Range], starts: dict[str, np.ndarray]) -> None:
        sizes = [len(values) for values in starts.values()]
        columns = zip(*(ranges[group] for group in starts), strict=True)
        self.low, self.high, self._logarithmic, self._likely_share, self._often_low = (
            np.repeat(column, sizes) for column in columns
        )
        self.low, self.high = self.low.astype(float), self.high.astype(float)
        ends = np.cumsum(sizes).tolist()
        self.groups = {
            g: slice(e - size, e) for g, size, e in zip(starts, sizes, ends, strict=True)
        }
        self.start = np.clip(np.concatenate(list(starts.values())), self.low, self.high)
        self.size = len(self.start)
        self._origin = self._warp(self.low)
        self._extent = self._warp(self.high) - self._origin

    def from_unit(self, points: np.ndarray) -> np.ndarray:
        values = self._origin + points * self._extent
        np.exp(values, out=values, where=self._logarithmic)
        return np.clip(values, self.low, self.high, out=values)

    def to_unit(self, values: np.ndarray) -> np.ndarray:
        return (self._warp(values) - self._origin) / self._extent

    def draw_unit(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Points of the unit box. Most follow the hints, and the rest go anywhere."""
        points = rng.random((count, self.size))
        points *= np.where(rng.random((count, 1)) < 0.75, self._likely_share, 1.0)
        absent = rng.random(points.shape) < rng.uniform(0, 0.7, (count, 1))
        return np.where(absent & self._often_low, 0.0, points)

    def _warp(self, values: np.ndarray) -> np.ndarray:
        return np.log(values, out=values.copy(), where=self._logarithmic)
