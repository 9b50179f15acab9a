"""Timing several pieces of work in turn."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

Work = Callable[[], float]  # does something, and returns how many steps that was


class Race:
    """Each piece of work runs once unmeasured, to compile, and then once in every round."""

    def __init__(self, works: dict[str, Work], rounds: int) -> None:
        for work in works.values():
            work()
        self._rates: dict[str, list[float]] = {name: [] for name in works}
        for _ in range(rounds):
            for name, work in works.items():
                began = time.perf_counter()
                steps = work()
                self._rates[name].append(steps / (time.perf_counter() - began))

    def row(self, name: str, against: str | None = None) -> dict[str, Any]:
        """The median rate, and the median of the rounds' ratios."""
        row = {"what": name, "steps_per_second": round(float(np.median(self._rates[name])))}
        if against is None:
            return row
        ratio = np.median(np.divide(self._rates[name], self._rates[against]))
        return row | {"ratio": float(f"{ratio:.3g}"), "against": against}
