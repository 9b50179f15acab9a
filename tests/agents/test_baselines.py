import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from nervegym.agents import load
from nervegym.envs.registry import TASKS
from nervegym.lab import evaluate, train
from nervegym.lab.plan import Budget, Plan
from nervegym.lab.training import train_in_memory

sb3 = pytest.importorskip("stable_baselines3")

REACH = "own_envs:Reach-v0"
SMALL = {
    "ppo": ({"n_envs": 4, "n_steps": 64, "batch_size": 128, "gamma": 0.9}, 10),
    "recurrent-ppo": (
        {
            "n_envs": 4,
            "n_steps": 40,
            "batch_size": 160,
            "gamma": 0.9,
            "n_epochs": 4,
            "learning_rate": 3e-3,
        },
        6,
    ),
    "sac": (
        {
            "normalize": True,
            "learning_starts": 200,
            "batch_size": 64,
            "gamma": 0.9,
            "ent_coef": 0.01,
        },
        3,
    ),
    "td3": ({"normalize": True, "learning_starts": 200, "batch_size": 64, "gamma": 0.9}, 3),
    "ars": ({"learning_rate": 0.2, "delta_std": 0.2}, 8),
}


@pytest.mark.parametrize("agent", SMALL)
def test_each_baseline_learns_saves_and_resumes(user_envs, agent):
    settings, iterations = SMALL[agent]
    run = train(REACH, agent, iterations=iterations, settings=settings, out="run")
    assert run.evaluation.mean > -7  # standing still earns -15
    more = train(out="run", resume=True, iterations=iterations + 1)
    assert more.env_steps > run.env_steps and more.evaluation.mean > -7
    Path("run/sb3-model.zip").unlink()
    assert evaluate("run").returns == more.evaluation.returns


def test_a_seed_repeats_and_the_saved_policy_is_the_models(user_envs):
    plan = Plan.checked(REACH, {}, "ppo", SMALL["ppo"][0], 3, Budget(iterations=2))
    first, second = (train_in_memory(plan).policy() for _ in range(2))
    second.save("p.json")
    observations = np.random.default_rng(0).normal(5000, 1000, (9, 1, 2))
    assert np.array_equal(first.predict(observations)[0], load("p.json").predict(observations)[0])


def test_the_papers_sensors_hide_the_rest_and_tensorboard_logs():
    run = train(
        "TWCartPole-v0",
        "ppo",
        steps=300,
        observe="paper",
        settings=SMALL["ppo"][0],
        tensorboard=True,
        out="run",
    )
    action = [
        run.policy.predict(np.array(x))[0] for x in ([0, 0, 0.1, 0], [1, 1, 0.1, 0], [0, 0, 0, 0])
    ]
    assert action[0] == action[1] != action[2] and run.env_steps == 300
    assert json.loads(Path("run/config.json").read_text())["settings"]["n_epochs"] == 10
    assert next(Path("run/tensorboard").iterdir()).stat().st_size > 100


def test_sb3_evaluates_a_circuit():
    from stable_baselines3.common.env_util import make_vec_env
    from stable_baselines3.common.evaluation import evaluate_policy

    envs = make_vec_env(lambda: gym.make("TWPendulum-v0"), 2, seed=0)
    assert evaluate_policy(load("pretrained:TWPendulum-v0"), envs, 4)[0] > 1180


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("env_id", TASKS)
def test_sb3s_checker_accepts_the_environments(env_id):
    from stable_baselines3.common.env_checker import check_env

    check_env(
        gym.make(
            env_id, **{"engine": "numba"} if TASKS[env_id].kind == "swimming" else {}
        ).unwrapped
    )


@pytest.mark.parametrize("actions", ["discrete", "whole"])
def test_offset_and_whole_actions_stay_legal(user_envs, actions):
    run = train(
        REACH, "ppo", iterations=10, settings=SMALL["ppo"][0], env_args={"actions": actions}
    )
    assert run.evaluation.mean > -9


def test_divergence_keeps_the_last_finite_policy(cli):
    words = (
        "--env",
        "TWPendulum-v0",
        "--agent",
        "ppo",
        "--set",
        "learning_rate=10",
        "--out",
        "run",
    )
    assert "diverged" in cli("train", *words, "--iterations", 20, fails=True)
    assert np.isfinite(load("run").predict(np.zeros(4))[0]).all()
