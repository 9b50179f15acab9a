"""Native vector environments, for the tasks whose twin is exact."""

from collections.abc import Sequence
from typing import Any, ClassVar

import gymnasium as gym
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ..circuits.errors import InputError, check_number, unknown
from ..circuits.simd import LANES
from .base import TaskEnv, checked_action
from .twin import REWARD, TERMINATED


class TwinVectorEnv(VectorEnv):
    """Steps many copies of `env_class` on its twin. Seeds and resets work as in `SyncVectorEnv`:
    copy i gets `seed + i`, and a copy whose episode has ended starts again on the next step."""

    env_class: ClassVar[type[TaskEnv]]

    def __init__(
        self,
        num_envs: int = 1,
        max_episode_steps: int | None = None,
        render_mode: str | None = None,
        **arguments: Any,
    ) -> None:
        check_number("num_envs", num_envs, 1, 1_000_000, whole=True)
        if render_mode not in (None, "rgb_array"):
            raise unknown("render mode of a vector environment", render_mode, ["rgb_array"])
        self._single = self.env_class(**arguments)
        twin = self._single.twin()
        assert twin is not None
        self._twin, self._step_limit = twin, max_episode_steps or np.inf
        self.num_envs, self.render_mode = num_envs, render_mode
        self.metadata = self._single.metadata | {
            "render_modes": ["rgb_array"],
            "autoreset_mode": AutoresetMode.NEXT_STEP,
        }
        self.single_observation_space = self._single.observation_space
        self.single_action_space = self._single.action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

        self._generators: list[np.random.Generator | None] = [None] * num_envs
        self._steps, self._ended = np.zeros(num_envs, int), np.zeros(num_envs, bool)
        blocks, state_rows = -(-num_envs // LANES), twin.draw_starts(self.np_random, 1).shape[1]
        self._state, self._action, self._outcome = (
            np.zeros((blocks, rows, LANES), np.float32)
            for rows in (state_rows, gym.spaces.flatdim(self.single_action_space), 2)
        )
        self._block, self._lane = np.divmod(np.arange(num_envs), LANES)
        self._was_reset = False

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[np.ndarray, dict[str, Any]]:
        seeds: Sequence[int | None] = [None] * self.num_envs
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seeds = range(seed, seed + self.num_envs)
        elif seed is not None:
            seeds = seed
        mask = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs)), bool)
        if len(seeds) != self.num_envs or mask.shape != (self.num_envs,):
            raise InputError(f"a list of seeds or a reset_mask must have {self.num_envs} entries")
        for copy in np.flatnonzero(mask).tolist():
            self._start(copy, seeds[copy])
        self._ended[mask], self._was_reset = False, True
        return self._observations(), {}

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        if not self._was_reset:
            raise gym.error.ResetNeeded("call reset before step")
        self._action[self._block, :, self._lane] = checked_action(actions, self.action_space.shape)
        for blocks in zip(self._state, self._action, self._outcome, strict=True):
            self._twin.step(self._twin.constants, *blocks)
        self._steps += 1
        for copy in np.flatnonzero(self._ended).tolist():
            self._start(copy)
        outcome = self._outcome[self._block, :, self._lane]
        outcome[self._ended] = 0
        terminated, truncated = outcome[:, TERMINATED] != 0, self._steps >= self._step_limit
        self._ended = terminated | truncated
        return self._observations(), outcome[:, REWARD].astype(float), terminated, truncated, {}

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        return tuple(self._single.draw(each).pixels() for each in self._observations())

    def _start(self, copy: int, seed: int | None = None) -> None:
        generator = self._generators[copy]
        if generator is None or seed is not None:
            generator = seeding.np_random(None if seed is None else int(seed))[0]
            self._generators[copy] = generator
        self._state[self._block[copy], :, self._lane[copy]] = self._twin.draw_starts(generator, 1)[
            0
        ]
        self._steps[copy] = 0

    def _observations(self) -> np.ndarray:
        size = gym.spaces.flatdim(self.single_observation_space)
        return self._state[self._block, :size, self._lane]
