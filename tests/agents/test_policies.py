import json
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from nervegym.agents import load
from nervegym.circuits import InputError
from nervegym.lab import evaluate


@pytest.fixture
def policy():
    return load("pretrained:TWPendulum-v0")


def test_a_batch_acts_like_its_members_and_episodes_restart_alone(policy):
    observations = np.random.default_rng(0).normal(0, 0.05, (6, 2, 4))
    starts = np.zeros((6, 2), bool)
    starts[3, 1] = True
    state, singles = None, [None, None]
    for batch, start in zip(observations, starts, strict=True):
        actions, state = policy.predict(batch, state, start)
        for i in range(2):
            action, singles[i] = policy.predict(batch[i], None if start[i] else singles[i])
            assert action.shape == (1,) and action.dtype == np.float32 and action == actions[i]


def test_predict_leaves_the_callers_state_alone(policy):
    _, state = policy.predict(np.zeros(4))
    kept = state[0].copy()
    assert not np.array_equal(policy.predict(np.full(4, 0.1), state)[1][0], kept)
    assert np.array_equal(state[0], kept)


def test_predict_is_what_evaluate_plays(policy):
    env, state, total, ended = gym.make("TWPendulum-v0"), None, 0, False
    observation, _ = env.reset(seed=4)
    while not ended:
        action, state = policy.predict(observation, state)
        observation, reward, terminated, truncated, _ = env.step(action)
        total, ended = total + reward, terminated or truncated
    assert evaluate(policy, episodes=3, seed=3).returns[1] == pytest.approx(total)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2],), "shape"),
        (([np.nan] * 4,), "NaN"),
        (([0] * 4, (np.zeros((1, 3)),)), "another policy"),
    ],
)
def test_bad_observations_and_states_are_refused(policy, arguments, message):
    with pytest.raises(InputError, match=message):
        policy.predict(*arguments)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:500], "truncated"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "newer.*upgrade"),
        (lambda text: text.replace('"sensors"', '"other"'), "lacks 'sensors'"),
        (lambda text: text.replace('"target": "AVA"', '"target": "AVZ"'), "unknown neuron"),
        (lambda text: text.replace('"kind": "circuit"', '"kind": "os:system"'), "unknown kind"),
    ],
)
def test_damaged_files_are_refused(policy, damage, message):
    policy.save("p.json")
    Path("p.json").write_text(damage(Path("p.json").read_text()))
    with pytest.raises(InputError, match=message):
        load("p.json")


def test_a_policy_file_cannot_make_a_module_run(policy):
    Path("planted.py").write_text("open('ran', 'w')")
    policy.save("p.json")
    data = json.loads(Path("p.json").read_text())
    Path("p.json").write_text(json.dumps(data | {"env": {"id": "planted:X-v0", "args": {}}}))
    assert load("p.json").parameter_count == 75
    with pytest.raises(InputError, match="--env 'planted:X-v0'"):
        evaluate("p.json")
    assert not Path("ran").exists() and "planted" not in sys.modules


def test_a_ctrnn_in_its_authors_format_brings_its_own_plant(cli):
    data = {"inner_weights": [[5.803845, 16], [-16, 3.507304]], "biases": [4.515264, -9.424874]}
    Path("c.json").write_text(json.dumps(data))
    result = json.loads(cli("evaluate", "c.json", "--env", "CPG-v0", "--json"))
    assert (result["fitness"], result["settled_fitness"]) == pytest.approx(
        (0.72175, 0.7824), abs=1e-4
    )
    assert "part of this circuit" in cli(
        "evaluate", "c.json", "--env-arg", "biases=[0,0]", fails=True
    )
