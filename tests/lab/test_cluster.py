import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from nervegym.lab import compare

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster():
    """A scheduler with no workers."""
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", protocol="tcp"
    ) as started:
        yield started


@pytest.fixture
def start_worker(cluster, root):
    """Starts a worker process in the folder `elsewhere`, and waits until it has joined."""
    Path("elsewhere").mkdir()
    workers = []

    def start(**variables):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        variables = os.environ | variables | {"PYTHONPATH": str(root / "tests" / "samples")}
        workers.append(subprocess.Popen(command, cwd="elsewhere", env=variables))
        cluster.wait_for_workers(len(workers), timeout=120)
        return workers[-1]

    yield start
    for worker in workers:
        worker.kill()
        worker.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(
    cluster, start_worker, user_envs, tmp_path
):
    envs = ["own_envs:Stalling-v0", "TWParking-v0"]
    job = {"envs": envs, "agents": "tw", "seeds": 2, "steps": 50_000}
    # The first worker is alone until it hangs inside a run, so the kill cannot come too late.
    stalled = tmp_path / "stalled"
    doomed = start_worker(STALL_FLAG=str(stalled))
    thread = ThreadPoolExecutor(1)
    remote = thread.submit(compare, **job, out="remote", scheduler=cluster.scheduler_address)
    thread.shutdown(wait=False)  # after a failure, closing the cluster ends it
    deadline = time.monotonic() + 200
    while not stalled.exists():
        assert not remote.done(), remote.result()
        assert time.monotonic() < deadline
        time.sleep(0.02)
    start_worker()
    doomed.kill()
    rows = remote.result(timeout=200).rows

    for mine, theirs in zip(compare(**job, out="local").rows, rows, strict=True):
        assert mine["trained"] and theirs["status"] == "finished"
        for name in ("seed", "mean_return", "env_steps", "steps_to_threshold"):
            assert mine[name] == theirs[name]
        local, fetched = (Path(side, mine["run"], "policy.json") for side in ("local", "remote"))
        assert local.read_text() == fetched.read_text()
    assert rows[0]["steps_to_threshold"]
    assert not list(Path("elsewhere").rglob("policy.json"))


def test_an_unreachable_scheduler(cli):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        words = ("--env", "TWParking-v0", "--agents", "tw", "--out", "out", "--scheduler", address)
        assert "cannot reach" in cli("compare", *words, fails=True)
    assert not Path("out").exists()
