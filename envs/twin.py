"""A twin is a task's physics and reward as a float32 kernel that steps a block of episodes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numba import types

from ..circuits.simd import BLOCK

# step(constants, state, action, outcome)
TWIN_STEP = types.none(types.float32[::1], BLOCK, BLOCK, BLOCK)
REWARD, TERMINATED = 0, 1  # the rows of `outcome`


@dataclass(frozen=True, eq=False)
class Twin:
    """`draw_starts(rng, count)` gives states as rows; each begins with the observation."""

    step: Any
    draw_starts: Callable[[np.random.Generator, int], np.ndarray]
    constants: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
