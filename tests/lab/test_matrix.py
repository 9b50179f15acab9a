"""Every agent on every task works, or says at once why not and what would."""

import importlib.util
import json

import gymnasium as gym
import numpy as np
import pytest
from nervegym.agents import load
from nervegym.agents.registry import AGENTS
from nervegym.envs.registry import TASKS
from nervegym.lab.plan import Budget, Plan
from nervegym.lab.training import train_in_memory

SHORT = {
    "swimming": {"engine": "numba", "max_episode_steps": 100},
    "conditioning": {"trials": 1, "trial_seconds": 1.02},
}


@pytest.mark.parametrize("agent", AGENTS)
def test_an_agent_on_each_task(cli, agent):
    if AGENTS[agent].extra and importlib.util.find_spec(AGENTS[agent].extra[0]) is None:
        pytest.skip("its extra is not installed")
    matrix = json.loads(cli("list", "--json"))["matrix"]
    assert json.loads(cli("list", agent, "--json"))["settings"]
    for env_id, task in TASKS.items():
        if agent not in matrix[env_id]:
            line = cli("train", "--env", env_id, "--agent", agent, fails=True)
            assert AGENTS[agent].needs in line and task.agent in line.partition("choose from")[2]
            continue
        args = SHORT.get(task.kind, {})
        small = (
            {"n_steps": 8, "n_envs": 2, "batch_size": 16, "n_epochs": 1} if "ppo" in agent else {}
        )
        small |= {"n_delta": 1, "n_top": 1} if agent == "ars" else {}
        policy = train_in_memory(
            Plan.checked(env_id, args, agent, small, 0, Budget(iterations=1))
        ).policy()
        policy.save("p.json")
        env, saved = gym.make(env_id, **policy.env.args), load("p.json")
        observation, _ = env.reset(seed=0)
        for each in (policy, saved):
            each.seed(1)
        action = policy.predict(observation)[0]
        assert env.action_space.contains(action), env_id
        assert np.array_equal(action, saved.predict(observation)[0])
