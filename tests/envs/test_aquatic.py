import subprocess
import sys

import gymnasium as gym
import nervegym.envs  # noqa: F401
import numpy as np
import pytest
from nervegym.circuits import InputError
from nervegym.envs.aquatic.physics import record_reward
from nervegym.envs.aquatic.voxels import read_voxels

QUADROPUS, STINGRAY = "AquaticQuadropus-v0", "AquaticStingray-v0"


def swim(env_id, steps, rate=0.02, **arguments):
    env, rng = gym.make(env_id, **arguments), np.random.default_rng(0)
    env.reset(seed=0)
    for _ in range(steps):
        info = env.step(rng.random(env.action_space.n) < rate)[4]
    return info["centre"], env.unwrapped


@pytest.mark.parametrize(
    ("env_id", "sizes"), [(QUADROPUS, (146, 87, 7)), (STINGRAY, (792, 74, 27))]
)
def test_the_bodies_and_that_they_lie_still_without_action(env_id, sizes):
    _, task = swim(env_id, 200, rate=0, engine="numba")
    assert (len(task.body.cells), len(task.body.outputs), task.body.length) == sizes
    assert task.swimmer.positions == pytest.approx(task.body.cells, abs=1e-9)


def test_without_water_the_centre_stays_put():
    centre, task = swim(QUADROPUS, 1000, engine="numba", drag=0)
    assert (
        np.abs(centre).max() < 1e-9 < 0.05 < np.abs(task.swimmer.positions - task.body.cells).max()
    )


@pytest.mark.parametrize("env_id", [QUADROPUS, STINGRAY])
def test_the_twin_matches_pybullet(env_id):
    pytest.importorskip("pybullet")
    twin, engine = (swim(env_id, 2000, engine=engine)[0] for engine in ("numba", "pybullet"))
    assert np.abs(twin - engine).max() < 1e-6 < 1e-3 < np.abs(twin).max()


def test_a_step_follows_the_equations():
    _, task = swim(QUADROPUS, 30, engine="numba")
    body, swimmer, dt = task.body, task.swimmer, 0.01
    x, v = swimmer.arrays[0][:2, :, :3].copy()
    drag, radii = np.zeros_like(x), np.where(swimmer.holds[body.owner] > 0, 0.9, 1)
    for face in body.faces:
        normal = np.cross(x[face[1]] - x[face[0]], x[face[2]] - x[face[0]])
        area, normal = np.linalg.norm(normal) / 2, normal / np.linalg.norm(normal)
        drag[face] -= 8 * area / 3 * np.maximum(0, v[face] @ normal)[:, None] * normal
    y = x + dt * (v + dt * drag)
    expected = y.copy()
    for (i, j), rest in zip(body.bonds, body.rest_lengths, strict=True):
        length = np.linalg.norm(y[j] - y[i])
        pull = 1000 * (length - rest * (radii[i] + radii[j]) / 2) * (y[j] - y[i]) / length
        expected[[i, j]] += dt**2 * np.array([pull, -pull])
    swimmer.step(np.zeros(87, bool))
    assert swimmer.positions == pytest.approx(expected, abs=1e-12)


def test_a_record_pays_only_after_ten_intervals_and_only_if_beaten():
    memory, progress = np.zeros(3), [1, 5] + [1] * 8 + [10, 1]
    rewards = [record_reward(memory, distance) for distance in np.cumsum(progress, dtype=float)]
    assert rewards == pytest.approx([0] * 10 + [10 * (10 / (5 * 0.99**9) - 1), 0])


def test_pybullet_prints_nothing():
    pytest.importorskip("pybullet")
    script = f"import gymnasium as gym; e = gym.make('nervegym.envs:{QUADROPUS}'); e.reset()"
    script += "; e.step(e.action_space.sample()); e.close()"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_without_pybullet_the_error_offers_the_extra_and_the_twin(monkeypatch):
    monkeypatch.setitem(sys.modules, "pybullet", None)
    with pytest.raises(InputError, match=r'\[aquatic\].*engine="numba"'):
        gym.make(QUADROPUS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"body": np.zeros((2, 2, 2))}, "empty"),
        ({"body": np.eye(2)}, "disconnected"),
        ({"body": np.ones((40, 40, 40))}, "too large"),
        ({"body": [[1], [1, 1]]}, "3D array"),
        ({"stiffness": 20_000}, "unstable"),
    ],
)
def test_impossible_bodies_get_a_clear_error(arguments, message):
    with pytest.raises(InputError, match=message):
        swim(QUADROPUS, 200, engine="numba", **arguments)


def test_own_bodies_come_from_tables_or_arrays(resave):
    voxels = read_voxels(resave("eel.csv", "z,y,x\n0,5,1\n0,5,2\n0,5,3\n0,6,3\n"))
    assert voxels[..., 0].tolist() == [[1, 0], [1, 0], [1, 1]]
    np.save("eel.npy", voxels)
    assert len(swim(STINGRAY, 5, engine="numba", body="eel.npy")[1].body.cells) == 20


def test_cells_can_be_coloured_by_dopamine():
    pictures = [
        swim(QUADROPUS, 5, 0.5, engine="numba", render_mode="rgb_array", colour=colour)[1].render()[
            40:
        ]
        for colour in ("contraction", "dopamine")
    ]
    assert np.mean(pictures[0] != pictures[1]) > 0.03
