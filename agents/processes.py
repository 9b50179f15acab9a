"""Worker processes that need no `__main__` guard, leave Ctrl-C to their parent, and die with it."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def available_cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())


def start_pool(workers: int, prepare: Callable[[], None] | None = None) -> Any:
    """An executor whose workers first call `prepare`.

    `shutdown(kill_workers=True)` ends it without waiting for its work.
    """
    from joblib.externals.loky import ProcessPoolExecutor

    # It replaces a worker whose memory grows, as it does on importing PyTorch. No work is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    start = (os.getpid(), prepare)
    return ProcessPoolExecutor(workers, initializer=_serve, initargs=start, env=_ONE_THREAD)


def _serve(parent: int, prepare: Callable[[], None] | None) -> None:
    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # what an environment prints must not mix with --json
    threading.Thread(target=follow_parent, daemon=True).start()
    if prepare is not None:
        prepare()
