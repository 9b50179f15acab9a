import json
import os
import signal
import time
from pathlib import Path

import pandas as pd
import pytest
from nervegym.agents import load
from nervegym.circuits import CircuitBuilder
from nervegym.lab import train
from nervegym.lab.config_file import read_config

PARKING = ("--env", "TWParking-v0")


def policy_text(folder):
    return Path(folder, "policy.json").read_text()


def wait_for_rows(process, folder, rows=2):
    metrics = Path(folder, "metrics.csv")
    while not (metrics.exists() and len(metrics.read_text().splitlines()) > rows):
        assert process.poll() is None, process.communicate()
        time.sleep(0.02)


def test_a_run_folder_and_its_json(cli):
    result = json.loads(cli("train", *PARKING, "--iterations", 30, "--set", "episodes=2", "--json"))
    folder = Path(result["run"])
    names = {"config.json", "metrics.csv", "policy.json", "checkpoint.npz", "learning-curve.png"}
    assert names <= {path.name for path in folder.iterdir()}
    assert pd.read_csv(folder / "metrics.csv").iloc[-1].env_steps == result["env_steps"] > 10**6
    config = json.loads((folder / "config.json").read_text())
    assert (config["settings"]["episodes"], config["settings"]["observe"]) == (2, "paper")
    assert json.loads(cli("evaluate", folder, "--json")) == result["evaluation"]
    assert train("TWParking-v0", iterations=1).path != folder


@pytest.mark.parametrize(
    ("env", "options"),
    [
        ("TWParking-v0", {"iterations": 40}),
        (
            "TWMountainCar-v0",
            {"iterations": 70, "search": "paper", "env_args": {"max_episode_steps": 30}},
        ),
        ("TWParking-v0", {"iterations": 22, "search": "cma"}),
        ("own_envs:Reach-v0", {"iterations": 12}),
        ("CPG-v0", {"iterations": 30}),
    ],
)
def test_workers_and_resuming_change_nothing(user_envs, env, options):
    straight = train(env, workers=1, out="straight", **options)
    train(env, workers=2, out="broken", **options | {"iterations": options["iterations"] // 2})
    resumed = train(out="broken", resume=True, workers=2, iterations=options["iterations"])
    assert policy_text("straight") == policy_text("broken")
    assert resumed.evaluation == straight.evaluation


def test_spiking_weights_resume_exactly():
    task = {"env_args": {"trials": 6, "trial_seconds": 1.1}}
    straight = train("InstrumentalConditioning-v0", out="straight", **task)
    train("InstrumentalConditioning-v0", out="broken", iterations=3, **task)
    resumed = train(out="broken", resume=True, iterations=9)
    assert (straight.policy.anatomy.weights == resumed.policy.anatomy.weights).all()


def test_a_killed_run_resumes_to_the_same_policy(launch, cli):
    words = (*PARKING, "--search", "paper", "--iterations", 10**9, "--workers", 1)
    process = launch("train.py", *words, "--out", "killed")
    wait_for_rows(process, "killed")
    assert "another process" in cli("train", "--out", "killed", "--resume", fails=True)
    process.kill()
    process.wait()
    iterations = 2 * int(pd.read_csv("killed/metrics.csv").iteration.max()) + 5000
    train(out="killed", resume=True, iterations=iterations)
    train("TWParking-v0", search="paper", iterations=iterations, out="straight")
    assert policy_text("killed") == policy_text("straight")


def test_ctrl_c_keeps_the_best_policy(launch):
    process = launch(
        "train.py", "--env", "Pendulum-v1", "--seconds", 600, "--workers", 2, "--out", "run"
    )
    wait_for_rows(process, "run", rows=1)
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in errors and "--resume" in errors
    assert load("run").parameter_count > 75 and Path("run/learning-curve.png").exists()


@pytest.mark.parametrize(
    ("fault", "workers", "message"),
    [
        ("raise", 1, "RuntimeError: the motor burned out"),
        ("garble", 2, "NaN"),
        ("die", 2, "process died"),
    ],
)
def test_a_failing_environment_leaves_the_run_so_far(cli, user_envs, fault, workers, message):
    words = ("--env", "own_envs:Reach-v0", "--env-arg", f"fault={fault}", "--workers", workers)
    line = cli("train", *words, "--out", "run", fails=True)
    assert message in line and "run so far is in run" in line
    assert load("run").parameter_count and pd.read_csv("run/metrics.csv").iteration.max() > 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--env", "TWPendulm-v0"], "did you mean 'TWPendulum-v0'"),
        ([*PARKING, "--agent", "ctrn"], "did you mean 'ctrnn'"),
        ([*PARKING, "--search", "papr"], "did you mean 'paper'"),
        ([*PARKING, "--set", "epsodes=3"], "did you mean 'episodes'"),
        ([*PARKING, "--env-arg", "corse=x"], "did you mean 'course'"),
        ([*PARKING, "--set", "episodes=3", "--set", "worst=4"], "worst"),
        ([*PARKING, "--seconds", "nan"], "seconds must be"),
        ([*PARKING, "--workers", "0"], "workers must be"),
        ([*PARKING, "--seed", "x"], "--seed"),
        ([*PARKING, "--set", "motor=LTF"], "unknown neuron 'LTF'"),
        (["--env", "CPG-v0", "--set", "window=0"], "window must be"),
        (["--env", "CPG-v0", "--set", "period=-1"], "period must be"),
        (["--env", "FrozenLake-v1"], "Discrete observations"),
        (["--env", "own_envs:Reach-v0", "--env-arg", "actions=dict"], "Dict actions"),
        (["--env", "CartPole-v1", "--observe", "paper"], "--observe all"),
        ([], "--env"),
    ],
)
def test_mistakes_get_one_line_and_leave_nothing(cli, user_envs, words, message):
    assert message in cli("train", *words, fails=True)
    assert not Path("runs").exists()


def test_an_occupied_folder_is_left_alone(cli):
    train("TWParking-v0", iterations=1, out="run")
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    assert "--resume" in cli("train", *PARKING, "--out", "run", fails=True)
    assert "seed 0, not 1" in cli("train", "--out", "run", "--resume", "--seed", 1, fails=True)
    assert "not a recording" in cli("evaluate", "run", "--record", "run/metrics.csv", fails=True)
    assert before == {path: path.read_bytes() for path in Path("run").iterdir()}
    Path("run/checkpoint.npz").unlink()
    assert "lost its checkpoint" in cli("train", "--out", "run", "--resume", fails=True)


def test_a_run_keeps_its_own_copy_of_wirings_and_courses():
    Path("c.csv").write_text("from,to,sign\nx,a,+\ny,a,-\na,go,+\n")
    Path("course.csv").write_text("5,0.2,0\n")
    train(
        "TWParking-v0", wiring="c.csv", env_args={"course": "course.csv"}, iterations=5, out="run"
    )
    for name in ("c.csv", "course.csv"):
        Path(name).unlink()
    run = train(out="run", resume=True, iterations=20)
    assert run.policy.controller.names == ("x", "a", "y", "go") and run.evaluation.mean > -1e-3


def test_a_built_circuit_takes_the_papers_sensors_in_order():
    builder = CircuitBuilder(["right", "left", "fast", "slow"], motor=["push", "pull"])
    circuit = builder.excite("fast", "push").excite("slow", "pull").build()
    run = train("TWMountainCar-v0", wiring=circuit, iterations=10)
    assert run.policy.parameter_count == 10 and run.evaluation.mean > 90


def test_a_budget_of_steps_is_kept():
    assert train("TWCartPole-v0", steps=30_000).env_steps == 30_000
    with pytest.warns(UserWarning, match="untrained"):
        assert train("TWParking-v0", steps=10).iterations == 0


def test_config_files(resave):
    text = "seed = 3\nseconds = 1.5\n[set]\nepisodes = 2\n"
    arguments = read_config(resave("c.toml", text))
    assert (arguments["seed"], arguments["seconds"], *arguments["settings"].values()) == (3, 1.5, 2)


def test_flags_outrank_the_config_file(cli):
    Path("c.toml").write_text('env = "TWParking-v0"\nseed = 3\niterations = 2\nout = "run"')
    cli("train", "--config", "c.toml", "--seed", 4)
    config = json.loads(Path("run/config.json").read_text())
    assert (config["seed"], config["iterations"]) == (4, 2)
