"""Environments as a user might write them."""

import os
import threading
from pathlib import Path

import gymnasium as gym
import numpy as np


class Reach(gym.Env):
    """Move to the origin. Observations are far from unit scale, and it can be told to break."""

    def __init__(self, fault=None, after=3000, actions="box"):
        self.observation_space = gym.spaces.Box(-np.inf, np.inf, (1, 2))
        self.action_space = {
            "box": gym.spaces.Box(-2, 2, (1,)),
            "discrete": gym.spaces.Discrete(3, start=-1),
            "whole": gym.spaces.Box(-2, 2, (1,), np.int64),
            "dict": gym.spaces.Dict(push=gym.spaces.Discrete(2)),
        }[actions]
        self.fault, self.after, self.steps = fault, after, 0

    def reset(self, seed=None, options=None):
        super().reset(seed=seed)
        self.x = self.np_random.choice([-1, 1]) * self.np_random.uniform(0.5, 1)
        return self.observe(), {}

    def step(self, action):
        assert self.action_space.contains(action), action
        self.steps += 1
        self.x += 0.1 * float(np.sum(action))
        fault = self.fault if self.steps > self.after else None
        if fault == "raise":
            raise RuntimeError("the motor\nburned out")
        if fault == "die":
            os._exit(1)
        if fault == "stall" and "STALL_FLAG" in os.environ:
            Path(os.environ["STALL_FLAG"]).touch()
            threading.Event().wait()
        return self.observe(), np.nan if fault == "garble" else -abs(self.x), False, False, {}

    def observe(self):
        return np.array([[5000 + 1000 * self.x, 7]], np.float32)


gym.register("Reach-v0", Reach, max_episode_steps=20)
gym.register("Burning-v0", Reach, max_episode_steps=20, kwargs={"fault": "raise", "after": 5})
gym.register("Dying-v0", Reach, max_episode_steps=20, kwargs={"fault": "die", "after": 5})
gym.register(
    "Stalling-v0",
    Reach,
    reward_threshold=-8,
    max_episode_steps=20,
    kwargs={"fault": "stall", "after": 500},
)
