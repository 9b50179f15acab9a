"""Box2D as rllab set it up."""

import warnings
from typing import Any

from .base import TaskEnv, metadata

with warnings.catch_warnings():
    # Its SWIG wrapper warns on import, and crashes the interpreter if warnings are errors.
    warnings.simplefilter("ignore", DeprecationWarning)
    import Box2D

STEP_SECONDS = 0.05
GRAVITY = 10.0
_VELOCITY_ITERATIONS, _POSITION_ITERATIONS = 8, 3


class Box2DEnv(TaskEnv):
    """Each episode gets a new world, as an old one remembers its contacts and impulses."""

    metadata = metadata(1 / STEP_SECONDS)
    _world: Any = None
    _bodies: tuple[Any, ...] = ()

    def new_world(self) -> Any:
        self._bodies = ()
        self._world = Box2D.b2World(gravity=(0, -GRAVITY), doSleep=False)
        return self._world

    def step_world(self) -> None:
        self._world.Step(STEP_SECONDS, _VELOCITY_ITERATIONS, _POSITION_ITERATIONS)

    def __getstate__(self) -> dict[str, Any]:
        """A world cannot be pickled, so a copy needs a reset."""
        return super().__getstate__() | {"_world": None, "_bodies": ()}
