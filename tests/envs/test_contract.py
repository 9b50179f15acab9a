"""What every registered environment must do."""

import importlib.util
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from nervegym.circuits import InputError
from nervegym.envs.registry import TASKS

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.parametrize("env_id", TASKS)]


@pytest.fixture(autouse=True)
def engine_is_installed(env_id):
    if TASKS[env_id].kind == "swimming" and importlib.util.find_spec("pybullet") is None:
        pytest.skip("pybullet is not installed")


def rollout(env, seed, steps=15):
    env.action_space.seed(0)
    observations = [env.reset(seed=seed)[0]]
    for _ in range(steps):
        observation, _, terminated, truncated, _ = env.step(env.action_space.sample())
        observations.append(env.reset()[0] if terminated or truncated else observation)
    return observations


def test_gymnasiums_checker_has_no_complaint(env_id):
    check_env(gym.make(env_id).unwrapped)


def test_episodes_repeat_and_observations_share_no_memory(env_id):
    env = gym.make(env_id)
    first, _, again = rollout(env, 3), rollout(env, 4), rollout(env, 3)
    assert np.array_equal(first, again)
    assert not any(
        np.shares_memory(a, b) for a, b in zip(first, first[1:] + again[:1], strict=True)
    )


def test_pictures_follow_the_episode(env_id):
    env = gym.make(env_id, render_mode="rgb_array")
    env.reset(seed=0)
    before = env.render()
    rollout(env, 0, steps=40)
    assert before.dtype == np.uint8 and before.shape == (368, 640, 3)
    assert not np.array_equal(before, env.render())


def test_a_used_environment_can_be_pickled(env_id):
    env = gym.make(env_id)
    expected = rollout(env, 1)
    assert np.array_equal(rollout(pickle.loads(pickle.dumps(env)), 1), expected)


def test_spawned_workers_give_the_same_observations(env_id):
    options = {"vectorization_mode": "async", "vector_kwargs": {"context": "spawn"}}
    envs, env = gym.make_vec(f"nervegym.envs:{env_id}", 1, **options), gym.make(env_id)
    action = env.action_space.sample()
    assert np.array_equal(envs.reset(seed=5)[0][0], env.reset(seed=5)[0])
    assert np.array_equal(envs.step(action[None])[0][0], env.step(action)[0])
    envs.close()


def test_bad_actions_are_refused(env_id):
    env = gym.make(env_id, disable_env_checker=True)
    env.reset(seed=0)
    with pytest.raises(InputError, match="NaN"):
        env.step(np.full(env.action_space.shape, np.nan))
    with pytest.raises(InputError, match="shape"):
        env.step(np.zeros((3, 500)))


def test_the_docstring_follows_the_template(env_id):
    text = gym.make(env_id).unwrapped.__doc__
    assert all(
        f"{part}:" in text
        for part in ("Observation", "Action", "Reward", "Start", "End", "Arguments")
    )
