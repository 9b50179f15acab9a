"""Running independent jobs on local cores or on a Dask cluster. A failed job stops no other."""

import contextlib
import functools
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from dataclasses import dataclass
from typing import Any

from ..agents.processes import available_cores, start_pool
from ..circuits.errors import InputError, check_number, quoted, require
from .progress import say

_CONNECT_SECONDS = 4
# Jobs are timed and use global random numbers, so a worker with many threads runs one at a time.
_ONE_AT_A_TIME = threading.Lock()

Outcomes = Iterator[tuple[int, Any]]


@dataclass(frozen=True)
class Failure:
    """The outcome of a job that raised, or whose worker died."""

    cause: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return cls(" ".join(f"{kind}{error}".split())[:500])


Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Outcomes]


@contextlib.contextmanager
def spreading(workers: int | None = None, scheduler: str | None = None) -> Iterator[Spread]:
    """Gives `spread(function, jobs)`, which yields each job's index and outcome as it ends.

    On a cluster, jobs and outcomes travel over the network, so they must not be paths.
    """
    if scheduler is None:
        workers = available_cores() if workers is None else workers
        check_number("workers", workers, 1, 1024, whole=True)
        with _sigterm_as_ctrl_c():
            yield functools.partial(_locally, workers)
    else:
        with _connect(scheduler) as client, _sigterm_as_ctrl_c():
            yield functools.partial(_on_cluster, client)


@contextlib.contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """It is what a batch system sends when time is up."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, before or signal.SIG_DFL)
        yield


def _attempt(function: Callable[[Any], Any], job: Any) -> Any:
    with _ONE_AT_A_TIME:
        try:
            return function(job)
        except (Exception, SystemExit) as error:
            return Failure.of(error)


def _locally(workers: int, function: Callable[[Any], Any], jobs: Sequence[Any]) -> Outcomes:
    """Each worker is a pool of its own, so that a crash takes only one job with it."""
    waiting = list(enumerate(jobs))[::-1]
    idle: list[Any] = []
    running: dict[futures.Future[Any], tuple[int, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                (index, job), pool = waiting.pop(), idle.pop() if idle else start_pool(1)
                running[pool.submit(_attempt, function, job)] = index, pool
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                index, pool = running.pop(future)
                if error := future.exception():
                    pool.shutdown(kill_workers=True)
                    died = isinstance(error, futures.BrokenExecutor)
                    yield index, Failure("its process died") if died else Failure.of(error)
                else:
                    idle.append(pool)
                    yield index, future.result()
    finally:
        for pool in idle + [pool for _, pool in running.values()]:
            pool.shutdown(kill_workers=True)


def _connect(address: str) -> Any:
    distributed = require("distributed", "cluster")
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {quoted(address)}; "
            "start one with `dask scheduler`, or leave out --scheduler to run here"
        ) from error


def _on_cluster(client: Any, function: Callable[[Any], Any], jobs: Sequence[Any]) -> Outcomes:
    """Dask gives the job of a worker that died to another."""
    from distributed import as_completed

    if jobs and not client.nthreads():
        say("The scheduler has no workers yet; waiting for one. Start them with `dask worker`.")
    indices = {client.submit(_attempt, function, job, pure=False): i for i, job in enumerate(jobs)}
    for future in as_completed(list(indices), loop=client.loop):
        try:
            outcome = future.result()
        except Exception as error:
            if client.status != "running" or isinstance(error, futures.CancelledError):
                raise InputError("lost the Dask scheduler; run this again to go on") from error
            outcome = Failure.of(error)
        yield indices.pop(future), outcome
        future.release()
