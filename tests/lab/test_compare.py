import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from nervegym.lab import compare, evaluate
from nervegym.lab.comparison.summary import bootstrap_interval, interquartile_mean
from scipy.stats import trim_mean


def test_the_statistics():
    values = np.random.default_rng(0).normal(size=(300, 21))
    assert interquartile_mean(values) == pytest.approx(trim_mean(values, 0.25, axis=1))
    low, high = bootstrap_interval(values)
    assert 0.88 < np.mean((low < 0) & (high > 0)) < 0.99


def test_a_comparison_and_its_page(cli, browse):
    agents = ("tw,label==1+1", "random,label=<script>alert(1)</script>")
    words = ("compare", "--env", "TWCartPole-v0", "--agents", *agents, "--steps", 100_000)
    words += ("--episodes", 5, "--observe", "all", "--out", "<b>out")
    assert "IQM return" in cli(*words, "--seeds", 1)
    first = next(Path("<b>out").rglob("policy.json"))
    written = first.stat().st_mtime_ns
    summary = json.loads(cli(*words, "--seeds", 2, "--json"))["summary"]
    assert first.stat().st_mtime_ns == written
    assert [(line["seeds"], line["on_twin"]) for line in summary] == [(2, True), (2, False)]

    table = pd.read_csv("<b>out/results.csv")
    assert list(table.agent) == ["'=1+1"] * 2 + ["<script>alert(1)</script>"] * 2
    assert table.mean_return[0] == pytest.approx(
        evaluate(Path("<b>out", table.run[0]), episodes=5).mean
    )
    assert table.mean_return[:2].min() > 2 * table.mean_return[2:].max()
    text = browse("<b>out/report.html").inner_text("body")
    assert all(part in text for part in ("<b>out", "<script>alert(1)", "Trained on a twin: =1+1."))
    assert "a budget of 100,000 steps" in cli(*words, "--steps", 5, fails=True)


def test_failed_runs_are_reported_and_the_rest_go_on(cli, user_envs):
    gym.register("OnlyHere-v0", "own_envs:Reach", max_episode_steps=5)
    envs = ["own_envs:Burning-v0", "own_envs:Dying-v0", "OnlyHere-v0"]
    cli("compare", "--env", *envs, "--agents", "random", "--seeds", 1, "--out", "out", status=1)
    table = pd.read_csv("out/results.csv")
    assert list(table.status) == ["failed", "failed", "finished"]
    assert "burned out" in table.error[0] and "died" in table.error[1]
    assert "Failed runs" in Path("out/report.html").read_text()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path):
    distributed = pytest.importorskip("distributed")
    job = {"envs": "TWParking-v0", "agents": "tw", "seeds": 3, "steps": 3_000_000}
    cluster = distributed.LocalCluster(
        0, host="127.0.0.1", dashboard_address=None, processes=False, protocol="tcp"
    )
    address, options = (
        cluster.scheduler_address,
        "--nthreads 1 --no-nanny --no-dashboard --host 127.0.0.1",
    )
    (elsewhere := tmp_path / "elsewhere").mkdir()
    workers = {
        name: subprocess.Popen(
            [
                sys.executable,
                "-m",
                "distributed.cli.dask_worker",
                address,
                "--name",
                name,
                *options.split(),
            ],
            cwd=elsewhere,
            stderr=subprocess.DEVNULL,
        )
        for name in ("doomed", "survivor")
    }
    try:
        cluster.wait_for_workers(2, timeout=120)
        with ThreadPoolExecutor(1) as thread:
            remote = thread.submit(compare, **job, out="remote", scheduler=address)
            (doomed,) = (w for w in cluster.scheduler.workers.values() if w.name == "doomed")
            while not doomed.executing:
                assert not remote.done(), remote.result()
                time.sleep(0.01)
            workers["doomed"].kill()
            rows = remote.result(timeout=200).rows
    finally:
        for worker in workers.values():
            worker.kill()
            worker.wait()
        cluster.close()
    for mine, theirs in zip(compare(**job, out="local").rows, rows, strict=True):
        assert all(
            mine[name] == theirs[name] for name in ("seed", "mean_return", "steps_to_threshold")
        )
        policies = (
            Path(side, mine["run"], "policy.json").read_text() for side in ("local", "remote")
        )
        assert len(set(policies)) == 1
    assert not list(elsewhere.rglob("policy.json"))


def test_an_unreachable_scheduler(cli):
    pytest.importorskip("distributed")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        words = ("--env", "TWParking-v0", "--agents", "tw", "--out", "out", "--scheduler", address)
        assert "cannot reach" in cli("compare", *words, fails=True)
    assert not Path("out").exists()
