import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from nervegym.agents import load
from nervegym.agents.fused import FusedRollouts
from nervegym.circuits import InputError
from nervegym.circuits.lanes import LaneCompiler
from nervegym.circuits.parameters import Parameters
from nervegym.envs.course import read_course
from nervegym.lab import evaluate

EXACT = ["TWPendulum-v0", "TWMountainCar-v0", "TWParking-v0"]


def scripted(env_id, rule, episodes):
    env, total = gym.make(env_id), 0.0
    for seed in range(episodes):
        observation, ended = env.reset(seed=seed)[0], False
        while not ended:
            observation, reward, terminated, truncated, _ = env.step(
                np.float32([rule(observation)])
            )
            total, ended = total + reward, terminated or truncated
    return total / episodes


@pytest.mark.parametrize(
    ("env_id", "rule", "episodes", "expected", "tolerance"),
    [
        ("TWMountainCarRllab-v0", lambda o: 0, 5, -416.7, 0.5),
        ("TWMountainCarRllab-v0", lambda o: np.sign(o[1]), 200, -59.6, 2),
        ("TWCartPole-v0", lambda o: 0, 500, 86, 6),
        ("TWCartPole-v0", lambda o: o @ [0.1, 0.25, 5, 1], 20, 5000, 1),
    ],
)
def test_scripted_policies_on_box2d(env_id, rule, episodes, expected, tolerance):
    assert scripted(env_id, rule, episodes) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize(
    ("env_id", "tolerance"),
    [
        *((env_id, 1e-3) for env_id in EXACT),
        ("TWCartPole-v0", 0.02),
        ("TWMountainCarRllab-v0", 0.06),
    ],
)
def test_fused_returns_match_the_engine(env_id, tolerance):
    policy, env = load(f"pretrained:{env_id}"), gym.make(env_id)
    twin, parameters = env.unwrapped.twin(), Parameters(policy.controller)
    episodes = 100 if tolerance > 0.01 else 8
    starts = np.array(
        [twin.draw_starts(np.random.default_rng(seed), 1) for seed in range(episodes)]
    )
    rollouts = FusedRollouts(twin, env.observation_space.shape[0], env.spec.max_episode_steps, 2)
    returns, _ = rollouts.play(
        LaneCompiler(parameters)(parameters.space.start[None]), starts.swapaxes(0, 1)
    )
    assert returns.mean() == pytest.approx(
        evaluate(policy, episodes=episodes).mean, rel=tolerance, abs=1e-4
    )


@pytest.mark.parametrize("env_id", EXACT)
def test_native_vector_environments_behave_like_gymnasiums(env_id):
    native = gym.make_vec(env_id, 35, max_episode_steps=40)
    plain = gym.make_vec(env_id, 35, "sync", max_episode_steps=40)
    assert "Vector" in type(native).__name__ and not isinstance(native, gym.vector.SyncVectorEnv)
    assert native.reset(seed=7)[0] == pytest.approx(plain.reset(seed=7)[0], abs=1e-6)
    plain.action_space.seed(0)
    endings = 0
    for _ in range(100):
        action = 0.1 * plain.action_space.sample()
        mine, theirs = native.step(action), plain.step(action)
        for a, b in zip(mine[:4], theirs[:4], strict=True):
            assert a.dtype == b.dtype and np.allclose(a, b, atol=1e-3)
        endings += np.sum(mine[2] | mine[3])
    assert endings >= 70


def test_the_mountain_car_is_gymnasiums():
    envs = [gym.make(name) for name in ("TWMountainCar-v0", "MountainCarContinuous-v0")]
    assert np.array_equal(*(env.reset(seed=2)[0] for env in envs))
    for action in np.float32(np.sign(np.sin(np.arange(100) / 12)))[:, None]:
        mine, theirs = (env.step(action) for env in envs)
        assert np.array_equal(mine[0], theirs[0]) and mine[1:4] == theirs[1:4]


def test_a_window_opens_without_a_display():
    import pygame

    env = gym.make("TWPendulum-v0", render_mode="human")
    env.reset(seed=0)
    assert len(np.unique(pygame.surfarray.array3d(pygame.display.get_surface()))) > 10
    env.close()


def test_the_authors_circuits_score_as_published(reference):
    folder = reference / "tap-withdrawal"
    course = {"course": folder / "parking-course.dat"}
    assert evaluate(folder / "pendulum.bnn", "TWPendulum-v0").mean == pytest.approx(1184.7, abs=2)
    assert evaluate(folder / "mountain-car.bnn", "TWMountainCar-v0").mean == pytest.approx(
        99.28, abs=0.06
    )
    assert evaluate(
        folder / "parking-start.bnn", "TWParking-v0", env_args=course
    ).mean == pytest.approx(-8.34, abs=0.01)


def test_the_rover_follows_the_authors_trace(reference):
    env = gym.make("TWParking-v0", course=reference / "tap-withdrawal/parking-course.dat")
    env.reset()
    for row in pd.read_csv(reference / "tap-withdrawal/rover-trace.csv").itertuples():
        (x, y, _, heading), reward, *_ = env.step(np.array([row.speed, row.turn]))
        assert (x, y, heading, reward) == pytest.approx(
            (row.x, row.y, row.heading, row.reward), abs=0.002
        )


def test_the_built_in_course_ends_in_its_bay():
    assert gym.make("TWParking-v0").unwrapped.course[-1, 1:3] == pytest.approx([0.8, 0.6], abs=0.05)


def test_checkpoints_cost_their_squared_distance_when_due():
    env = gym.make("TWParking-v0", course=[[0.15, 3, 4], [0.3, 1, 0, 2]])
    env.reset()
    assert [env.step(np.zeros(2))[1] for _ in range(4)] == [0, -25, -5, 0]


@pytest.mark.parametrize(
    "text",
    [
        "1 0.5 0.25 0.1\n2 1 1\n",
        "y;x;Time (s);heading\n0,25;0,5;1;0,1\n1;1;2;\n",
        "# x(cm) y time heading\n50 0.25 1 0.1\n100 1 2\n",
    ],
)
def test_course_files(resave, text):
    assert read_course(resave("course.csv", text)) == [[1, 0.5, 0.25, 0.1], [2, 1, 1, None]]


def test_a_checkpoint_after_the_end_is_refused(tmp_path):
    (tmp_path / "late.csv").write_text("1,0,0\n99,0,0\n")
    with pytest.raises(InputError, match="line 2: time"):
        gym.make("TWParking-v0", course="late.csv")
