"""What the environments share: checked actions, and rendering that needs no OpenGL."""

from typing import TYPE_CHECKING, Any

import gymnasium as gym
import numpy as np

from ..circuits.errors import InputError, quoted, unknown
from .canvas import Canvas, Window

if TYPE_CHECKING:
    from .twin import Twin


def box(*limits: float) -> gym.spaces.Box:
    """A float32 box from minus to plus each limit."""
    high = np.array(limits, np.float32)
    return gym.spaces.Box(-high, high)


def metadata(frames_per_second: float) -> dict[str, Any]:
    return {"render_modes": ["human", "rgb_array"], "render_fps": round(frames_per_second)}


def checked_action(action: Any, shape: tuple[int, ...] | None) -> np.ndarray:
    try:
        values = np.asarray(action, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the action must be an array of numbers, not {quoted(action)}") from error
    if values.shape != shape:
        raise InputError(f"the action must have shape {shape}, not {values.shape}")
    if not np.isfinite(values).all():
        raise InputError("the action contains NaN or infinity")
    return values


class TaskEnv(gym.Env[np.ndarray, np.ndarray]):
    """A task supplies `start`, `advance`, `observe` and `draw`, and may supply a `twin`.

    One whose length is an argument sets `step_limit`. `steps` counts the episode's steps.
    """

    step_limit: int | None = None
    steps = 0

    def __init__(self, render_mode: str | None = None) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise unknown("render mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self._window: Window | None = None

    def start(self) -> None:
        """Begin an episode, drawing from `np_random`."""
        raise NotImplementedError

    def advance(self, action: np.ndarray) -> tuple[float, bool]:
        """Take one step; return the reward and whether the episode terminated."""
        raise NotImplementedError

    def observe(self) -> np.ndarray:
        """A new array that holds the observation."""
        raise NotImplementedError

    def draw(self, observation: np.ndarray) -> Canvas:
        raise NotImplementedError

    def report(self) -> dict[str, Any]:
        """The info of every step."""
        return {}

    def summary(self) -> dict[str, Any]:
        """More info, for the step that reaches `step_limit`."""
        return {}

    def twin(self) -> "Twin | None":
        return None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        self.steps = 0
        self.start()
        self._show()
        return self.observe(), self.report()

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        reward, terminated = self.advance(checked_action(action, self.action_space.shape))
        self.steps += 1
        self._show()
        truncated = self.step_limit is not None and self.steps >= self.step_limit
        info = self.report() | self.summary() if truncated else self.report()
        return self.observe(), float(reward), bool(terminated), truncated, info

    def render(self) -> Any:
        return self.draw(self.observe()).pixels() if self.render_mode == "rgb_array" else None

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
            self._window = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_window": None}

    def _show(self) -> None:
        if self.render_mode == "human":
            self._window = self._window or Window(type(self).__name__, self.metadata["render_fps"])
            self._window.show(self.draw(self.observe()).pixels())
