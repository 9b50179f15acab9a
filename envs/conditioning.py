"""InstrumentalConditioning-v0: the distal reward problem of Izhikevich (2007)."""

import collections
from typing import Any

import gymnasium as gym
import numpy as np

from ..circuits.errors import check_number
from . import scenes
from .base import TaskEnv, metadata
from .canvas import Canvas

GROUP = 50  # neurons in the stimulated group, in A and in B
WINDOW = 20  # ms
LONGEST_DELAY = 1000  # ms
_DRAWN_TRIALS = 40


class ConditioningEnv(TaskEnv):
    """After each stimulus, make group A fire more than group B; half-way through, the reverse.

    Observation: the stimulus current, which is on for the first millisecond of each trial.
    Action: which of the 50 neurons of A, then of the 50 of B, fire in this millisecond.
    Reward: `reward`, 1 to 1000 ms after the first 20 ms of a trial in which the right group fired
        more. A tie earns none.
    Start: the first trial.
    End: truncated after the last trial. The last info holds `accuracy`, the share rewarded.
    Arguments: `trials` (800), `reversal` (the trial from which B is right: 400), `trial_seconds`
        (10), `reward` (0.3), `stimulus` (17), and `last_trials`, to play only that many at the end.
    """

    metadata = metadata(1000)

    def __init__(
        self,
        render_mode: str | None = None,
        trials: int = 800,
        reversal: int = 400,
        trial_seconds: float = 10.0,
        reward: float = 0.3,
        stimulus: float = 17.0,
        last_trials: int | None = None,
    ) -> None:
        super().__init__(render_mode)
        check_number("trials", trials, 1, 1_000_000, whole=True)
        check_number("reversal", reversal, 0, 1_000_000, whole=True)
        check_number("trial_seconds", trial_seconds, (WINDOW + LONGEST_DELAY) / 1000, 1000)
        check_number("reward", reward, 0, 1000)
        check_number("stimulus", stimulus, 0.001, 1000)
        last_trials = trials if last_trials is None else last_trials
        check_number("last_trials", last_trials, 1, 1_000_000, whole=True)
        self.trials, self.first_trial, self._reversal = (
            trials,
            max(0, trials - last_trials),
            reversal,
        )
        self.trial_steps, self.reward, self.stimulus = round(1000 * trial_seconds), reward, stimulus
        self.step_limit = (trials - self.first_trial) * self.trial_steps
        self.observation_space = gym.spaces.Box(0.0, np.float32(stimulus), (1,))
        self.action_space = gym.spaces.MultiBinary(2 * GROUP)

    def right_group(self, trial: int) -> int:
        """0 for A and 1 for B."""
        return int(trial >= self._reversal)

    def start(self) -> None:
        self._due = draw_reward_times(self.np_random, self.trials)
        self._counts, self._rewarded = np.zeros(2), 0
        self._recent: collections.deque[tuple[float, float, int]] = collections.deque(
            maxlen=_DRAWN_TRIALS
        )

    def advance(self, action: np.ndarray) -> tuple[float, bool]:
        trial, time = divmod(self.steps, self.trial_steps)
        trial = min(trial + self.first_trial, self.trials - 1)
        if time < WINDOW:
            self._counts = self._counts * (time > 0) + (action.reshape(2, GROUP) > 0.5).sum(axis=1)
        if time == WINDOW - 1:
            self._recent.append((self._counts[0], self._counts[1], self.right_group(trial)))
        right = self.right_group(trial)
        earned = time == self._due[trial] and self._counts[right] > self._counts[1 - right]
        self._rewarded += earned
        return self.reward * earned, False

    def observe(self) -> np.ndarray:
        return np.array([self.stimulus * (self.steps % self.trial_steps == 0)], np.float32)

    def summary(self) -> dict[str, Any]:
        return {"accuracy": float(self._rewarded / (self.trials - self.first_trial))}

    def draw(self, observation: np.ndarray) -> Canvas:
        trial, time = divmod(self.steps, self.trial_steps)
        caption = f"trial {self.first_trial + trial + 1}, {time / 1000:.2f} s"
        caption += f"    rewarded: {self._rewarded}"
        return scenes.responses(self._recent, _DRAWN_TRIALS, time / self.trial_steps, caption)


def draw_reward_times(rng: np.random.Generator, trials: int) -> np.ndarray:
    """The millisecond of each trial at which a reward would come."""
    return WINDOW - 1 + rng.integers(1, LONGEST_DELAY, trials, endpoint=True)
