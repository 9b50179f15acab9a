"""CPG-v0, InstrumentalConditioning-v0 and CSGTiming-v0."""

import gymnasium as gym
import numpy as np
import pytest
from nervegym.circuits import InputError
from nervegym.envs.pattern import CIRCUITS, TWO_NEURON_BIASES
from nervegym.envs.recipe import Recipe


def episode(env, choose, seed=0):
    observation, rewards, ended = env.reset(seed=seed)[0], [], False
    while not ended:
        observation, reward, _, ended, info = env.step(choose(observation))
        rewards.append(reward)
    return np.array(rewards), info


@pytest.mark.parametrize("own_biases", [False, True])
def test_a_constant_action_earns_the_circuits_fitness(own_biases):
    env = gym.make("CPG-v0", learn_biases=own_biases, biases=[0, 0] if own_biases else None)
    action = np.array(CIRCUITS["progenitor"] + TWO_NEURON_BIASES * own_biases) / 24
    rewards, info = episode(env, lambda _: action)
    assert (len(rewards), rewards.sum() / 10) == pytest.approx((1000, 0.72175), abs=1e-4)
    assert info == pytest.approx({"fitness": 0.72175, "settled_fitness": 0.7824}, abs=1e-4)


@pytest.mark.parametrize(
    "arguments", [{"size": 0}, {"size": 10**6}, {"size": 3, "biases": [1, 2]}, {"duration": -1}]
)
def test_a_plant_out_of_range_is_refused(arguments):
    with pytest.raises(InputError, match=list(arguments)[-1]):
        gym.make("CPG-v0", **arguments)


@pytest.mark.parametrize(
    ("a", "b", "paid"), [(2, 1, [1, 1, 0, 0]), (1, 2, [0, 0, 1, 1]), (3, 3, [0, 0, 0, 0])]
)
def test_the_right_group_is_rewarded_late_and_a_tie_never(a, b, paid):
    env = gym.make("InstrumentalConditioning-v0", trials=4, reversal=2, trial_seconds=1.1)
    spikes = np.zeros(100, np.int8)
    spikes[:a] = spikes[50 : 50 + b] = 1
    rewards, info = episode(env, lambda stimulus: spikes * (stimulus[0] == 17))
    by_trial = rewards.reshape(4, 1100)
    assert by_trial.sum(axis=1) == pytest.approx(0.3 * np.array(paid))
    assert not by_trial[:, :20].any() and info["accuracy"] == np.mean(paid)


def test_the_staircase_pays_half_whatever_the_error():
    for intended, rms in ((0.0, 0.1), (0.3, np.hypot(0.3, 0.1))):
        env = gym.make("CSGTiming-v0", target_sd=0, trials=4000)
        rewards, info = episode(env, lambda _, a=intended: np.float32([a]))
        assert (rewards.mean(), info["rms_error"]) == pytest.approx((0.5, rms), abs=0.01)


def test_without_the_staircase_accuracy_pays():
    env = gym.make("CSGTiming-v0", target_sd=0, staircase=False)
    near, far = (episode(env, lambda _, a=a: np.float32([a]))[0].mean() for a in (0, 0.3))
    assert near == pytest.approx(0.383, abs=0.05) and far < 0.02


def test_the_observation_hides_the_target():
    env = gym.make("CSGTiming-v0", motor_noise=0, window=0)
    sessions = [(env.reset(seed=seed), env.step(np.float32([0.25])))[1] for seed in range(200)]
    assert {tuple(step[0]) for step in sessions} == {(0.25, 0)}
    assert np.std([step[4]["target"] for step in sessions]) == pytest.approx(80, rel=0.15)


def test_an_episode_that_is_cut_short_is_still_summed_up():
    env = Recipe("CSGTiming-v0", {"max_episode_steps": 5}).make()
    rewards, info = episode(env, lambda _: np.zeros(1))
    assert len(rewards) == 5 and info["rms_error"] > 0
