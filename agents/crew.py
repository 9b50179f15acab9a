"""Threads that share short bursts of compiled work.

A batch takes a few milliseconds. Waking a sleeping thread costs a good part of that, and often
puts it on the waker's core. So between batches a thread spins briefly, without the GIL, until a
bell says that the GIL is free.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from numba import types

from ..circuits.jit import intrinsic, kernel

_SPINS = 4_000_000  # a millisecond or two


class Crew:
    """The caller and up to `size - 1` helpers. Work calls `increment(bell)` once it has no GIL."""

    def __init__(self, size: int) -> None:
        self._size, self._threads = size, ThreadPoolExecutor(max(1, size - 1))
        self.bell = np.zeros(1, np.int64)

    def run(self, work: Callable[[], int], useful: int) -> int:
        """Call `work` on as many threads as are `useful`, and add up what they return."""
        results: list[Future[int]] = [Future() for _ in range(min(self._size, useful) - 1)]
        finished, spare = np.zeros(1, np.int64), np.zeros(1, np.int64)
        next_batch = int(self.bell[0]) + len(results) + 2

        def help_with(result: Future[int]) -> None:
            try:
                result.set_result(work())
            except BaseException as error:
                result.set_exception(error)
            _ring_and_wait(finished, self.bell, next_batch)

        for result in results:
            self._threads.submit(help_with, result)
        own = work()
        _ring_and_wait(spare, finished, len(results))
        return own + sum(result.result() for result in results)

    def close(self) -> None:
        self._threads.shutdown()


@intrinsic
def increment(_: Any, counter: Any) -> Any:
    """Add one to `counter[0]` atomically, and return what it was."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(counter)(context, builder, values[0]).data
        return builder.atomic_rmw("add", data, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), generate


@intrinsic
def _peek(_: Any, counter: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(counter)(context, builder, values[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return types.int64(counter), generate


@kernel
def _ring_and_wait(ring: np.ndarray, watch: np.ndarray, until: int) -> None:
    increment(ring)
    for _ in range(_SPINS):
        if _peek(watch) >= until:
            return
