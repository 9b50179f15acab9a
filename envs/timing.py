"""CSGTiming-v0: the Cue-Set-Go task of Wang, El-Jayyousi and Ozden (2022)."""

import collections
import math
from typing import Any

import gymnasium as gym
import numpy as np

from ..circuits.errors import check_flag, check_number
from ..circuits.varnn import FIRST_WINDOW, next_window
from . import scenes
from .base import TaskEnv, box, metadata
from .canvas import Canvas

NOMINAL_MS = 800.0
_LONGEST = 9.0  # the observed interval is cut off at ten times the nominal one
_DRAWN_TRIALS = 120


class TimingEnv(TaskEnv):
    """Produce a hidden target interval, told only whether each attempt was close enough.

    Observation: the last produced interval, on the action's scale, and its feedback (1 or 0).
    Action: the intended interval, `800 ms * (1 + action)`. Motor noise is added to it.
    Reward: 1 if the relative error is inside the window, or else 0. The staircase narrows the
        window by 0.005 after a reward and widens it otherwise, so any agent earns about half.
    Start: a new target from N(800, `target_sd`) ms, and a window of 0.05.
    End: truncated after `trials`. The last info holds `rms_error`, by which to compare agents.
    Arguments: `trials` (1000), `target_sd` (80 ms), `motor_noise` (0.1 of the target),
        `staircase` (true), `window` (0.05).
    """

    metadata = metadata(20)

    def __init__(
        self,
        render_mode: str | None = None,
        trials: int = 1000,
        target_sd: float = 80.0,
        motor_noise: float = 0.1,
        staircase: bool = True,
        window: float = FIRST_WINDOW,
    ) -> None:
        super().__init__(render_mode)
        check_number("trials", trials, 1, 10_000_000, whole=True)
        check_number("target_sd", target_sd, 0, 400)
        check_number("motor_noise", motor_noise, 0, 1)
        check_number("window", window, 0, 1)
        check_flag("staircase", staircase)
        self.step_limit, self._target_sd, self._motor_noise = trials, target_sd, motor_noise
        self._staircase, self._first_window = staircase, float(window)
        self.observation_space = gym.spaces.Box(np.float32([-1, 0]), np.float32([_LONGEST, 1]))  # type: ignore[arg-type]
        self.action_space = box(1)

    def start(self) -> None:
        self._target = max(NOMINAL_MS / 8, self.np_random.normal(NOMINAL_MS, self._target_sd))
        self._window_now, self._squares = self._first_window, 0.0
        self._produced, self._error, self._rewarded = NOMINAL_MS, 0.0, False
        self._recent: collections.deque[tuple[float, float]] = collections.deque(
            maxlen=_DRAWN_TRIALS
        )

    def advance(self, action: np.ndarray) -> tuple[float, bool]:
        intended = NOMINAL_MS * (1 + min(max(float(action[0]), -1.0), 1.0))
        self._produced = max(0.0, self.np_random.normal(intended, self._motor_noise * self._target))
        self._error = self._produced / self._target - 1
        self._rewarded = abs(self._error) < self._window_now
        self._squares += self._error**2
        self._recent.append((self._error, self._window_now))
        if self._staircase:
            self._window_now = next_window(self._window_now, self._rewarded)
        return self._rewarded, False

    def observe(self) -> np.ndarray:
        return np.array(
            [min(self._produced / NOMINAL_MS - 1, _LONGEST), self._rewarded], np.float32
        )

    def report(self) -> dict[str, Any]:
        """For the experimenter; an agent must not read it."""
        return {"produced": self._produced, "target": self._target, "error": self._error}

    def summary(self) -> dict[str, Any]:
        return {"rms_error": math.sqrt(self._squares / self.steps)}

    def draw(self, observation: np.ndarray) -> Canvas:
        caption = f"trial {self.steps}    {self._produced:.0f} ms for {self._target:.0f} ms"
        return scenes.attempts(np.reshape(self._recent, (-1, 2)), _DRAWN_TRIALS, caption)
