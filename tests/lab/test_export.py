import ctypes
import shutil
import subprocess
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from nervegym.agents import load
from nervegym.circuits import CircuitBuilder
from nervegym.lab import evaluate, export, record
from nervegym.lab.plan import Budget, Plan
from nervegym.lab.training import train_in_memory

pytestmark = pytest.mark.skipif(shutil.which("cc") is None, reason="there is no C compiler")
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
PENDULUM = "pretrained:TWPendulum-v0"


class Compiled:
    def __init__(self, policy, name="circuit"):
        _, source = export(policy, "c", name)
        subprocess.run(
            ["cc", *STRICT, "-O2", "-shared", "-fPIC", source, "-o", "c.so", "-lm"], check=True
        )
        library, self.state = ctypes.CDLL(Path("c.so").resolve()), ctypes.create_string_buffer(4096)
        self._reset, self._step = (getattr(library, f"{name}_{verb}") for verb in ("reset", "step"))
        self.actions = policy.controller.motors.actions

    def reset(self):
        self._reset(self.state)

    def step(self, observation):
        action = np.zeros(self.actions, np.float32)
        self._step(self.state, np.array(observation, np.float32).ctypes, action.ctypes)
        return action


def trained(env, agent="tw", iterations=20, **settings):
    return train_in_memory(
        Plan.checked(env, {}, agent, settings, 0, Budget(iterations=iterations))
    ).policy()


def hostile():
    names = ['a"b', "*/ #error /*", "<b>", "a_b", "??/", "ü\\\n"]
    builder = CircuitBuilder(names[:4], motor=names[4:]).couple(*names[4:])
    return trained(
        "TWMountainCar-v0",
        wiring=builder.excite(names[2], names[4]).excite(names[3], names[5]).build(),
    )


CASES = {
    name: lambda name=name: load(f"pretrained:TW{name}-v0")
    for name in ("Pendulum", "MountainCar", "MountainCarRllab", "CartPole", "Parking")
} | {
    "all observations": lambda: trained("TWCartPole-v0", observe="all"),
    "own wiring with hostile names": hostile,
    "discrete": lambda: trained("CartPole-v1", iterations=4),
    "ctrnn": lambda: trained("TWCartPole-v0", "ctrnn"),
}


@pytest.mark.parametrize("case", CASES)
def test_c_matches_python_on_a_recorded_episode(case):
    policy = CASES[case]()
    table, circuit = record(policy), Compiled(policy, "Worm_2")
    circuit.reset()
    actions = [circuit.step(row) for row in table.filter(regex="^observation").to_numpy()]
    assert np.abs(actions - table.filter(regex="^action").to_numpy()).max() < 1e-4
    assert np.ptp(actions) > 0.05


def test_an_exported_oscillator_runs_on_its_own():
    policy = trained("CPG-v0", "fluctuation", 200)
    circuit, plant = Compiled(policy), record(policy).filter(regex="^observation").to_numpy()
    circuit.reset()
    assert np.abs([circuit.step([0, 0]) for _ in plant[1:]] - plant[1:]).max() < 1e-4


def test_the_c_balances_the_pendulum():
    circuit, env, total = Compiled(load(PENDULUM)), gym.make("TWPendulum-v0"), 0
    for seed in range(10):
        observation, ended = env.reset(seed=seed)[0], False
        circuit.reset()
        while not ended:
            observation, reward, terminated, truncated, _ = env.step(circuit.step(observation))
            total, ended = total + reward, terminated or truncated
    assert total / 10 == pytest.approx(evaluate(PENDULUM, episodes=10).mean, abs=0.05)


@pytest.mark.skipif(shutil.which("arm-none-eabi-gcc") is None, reason="there is no ARM compiler")
def test_it_fits_a_cortex_m4():
    export(PENDULUM, ".")
    Path("user.c").write_text('#include "circuit.c"\ncircuit_state state;\n')
    target = ["-Os", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
    subprocess.run(["arm-none-eabi-gcc", *STRICT, *target, "-c", "user.c"], check=True)
    sizes = subprocess.check_output(["arm-none-eabi-size", "user.o"], text=True)
    flash, data, state = map(int, sizes.splitlines()[1].split()[:3])
    assert flash < 4096 and data == 0 and 0 < state <= 128
    needed = subprocess.check_output(["arm-none-eabi-nm", "-uj", "user.o"], text=True)
    assert needed.split() == ["expf"]


def test_export_refuses_bad_names_other_policies_and_edited_files(cli):
    assert "C identifier" in cli("export", PENDULUM, "--out", "c", "--name", "a-b", fails=True)
    assert "wave policy" in cli(
        "export", "pretrained:AquaticQuadropus-v0", "--out", "c", fails=True
    )
    cli("export", PENDULUM, "--out", "c")
    Path("c/circuit.c").write_text("my edits")
    assert "--overwrite" in cli("export", PENDULUM, "--out", "c", fails=True)
    assert Path("c/circuit.c").read_text() == "my edits"
