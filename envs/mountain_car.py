"""TWMountainCar-v0: Gymnasium's MountainCarContinuous-v0, with a twin."""

import math
from typing import Any

import numpy as np
from gymnasium.envs.classic_control import Continuous_MountainCarEnv

from ..circuits.jit import kernel
from ..circuits.simd import clip, load, maximum, sin_cos, store, where
from . import scenes
from .base import TaskEnv, metadata
from .canvas import Canvas, offset
from .twin import REWARD, TERMINATED, Twin
from .vector import TwinVectorEnv

# Gymnasium's constants, for the twin and the picture.
_LEFT_WALL, _GOAL, _RIGHT_WALL = -1.2, 0.45, 0.6
_POWER, _SLOPE_PULL, _MAX_SPEED = 0.0015, 0.0025, 0.07
_GOAL_REWARD, _EFFORT_COST = 100.0, 0.1


class MountainCarEnv(TaskEnv):
    """Rock a weak car up the right-hand hill, on as little energy as possible.

    Observation: position, velocity.
    Action: force, in [-1, 1].
    Reward: `-0.1 * action²`, and 100 at the flag.
    Start: at rest, with the position uniform from -0.6 to -0.4.
    End: at position 0.45; truncated at 999 steps.
    Arguments: none.
    """

    metadata = metadata(30)

    def __init__(self, render_mode: str | None = None) -> None:
        super().__init__(render_mode)
        self._engine = Continuous_MountainCarEnv()
        self.observation_space = self._engine.observation_space
        self.action_space = self._engine.action_space

    def start(self) -> None:
        self._engine.np_random = self.np_random
        self._engine.reset()

    def advance(self, action: np.ndarray) -> tuple[float, bool]:
        # Gymnasium's arithmetic follows the action's type, and its action space is float32.
        result: Any = self._engine.step(action.astype(np.float32))
        return result[1], result[2]

    def observe(self) -> np.ndarray:
        return np.array(self._engine.state, np.float32)

    def draw(self, observation: np.ndarray) -> Canvas:
        x = float(observation[0])
        angle = math.atan(1.14 * math.cos(3 * x))
        centre = offset((x, float(_height(np.array(x)))), (0.0, 0.045), angle)
        return scenes.car_on_hill(_height, (-1.3, 0.7), _GOAL, (*centre, angle), (0.15, 0.07))

    def twin(self) -> Twin:
        return Twin(_twin_step, _draw_starts)


class MountainCarVectorEnv(TwinVectorEnv):
    env_class = MountainCarEnv


def _height(x: np.ndarray) -> np.ndarray:
    return 0.38 * np.sin(3 * x)


def _draw_starts(rng: np.random.Generator, count: int) -> np.ndarray:
    return np.column_stack([rng.uniform(-0.6, -0.4, count), np.zeros(count)])


@kernel
def _twin_step(_: np.ndarray, state: np.ndarray, action: np.ndarray, outcome: np.ndarray) -> None:
    x, velocity, force = load(state, 0), load(state, 1), load(action, 0)
    velocity += clip(force, -1.0, 1.0) * _POWER - _SLOPE_PULL * sin_cos(3 * x)[1]
    velocity = clip(velocity, -_MAX_SPEED, _MAX_SPEED)
    x = clip(x + velocity, _LEFT_WALL, _RIGHT_WALL)
    velocity = where(x <= _LEFT_WALL, maximum(velocity, 0.0), velocity)
    arrived = (x >= _GOAL) * (velocity >= 0.0)
    store(state, 0, x)
    store(state, 1, velocity)
    store(outcome, REWARD, _GOAL_REWARD * arrived - _EFFORT_COST * force * force)
    store(outcome, TERMINATED, arrived)
