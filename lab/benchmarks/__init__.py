"""Speed, always as a ratio of two things timed in turn, because machines and moments differ."""

import contextlib
import importlib
import platform
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ...agents.processes import available_cores
from ...circuits.errors import unknown
from ..progress import say

# Each is a module here, with `measure(rounds)`.
BENCHMARKS = ("pendulum", "fluctuation", "spiking", "aquatic")


def run_benchmarks(names: Sequence[str], rounds: int) -> dict[str, Any]:
    for name in set(names) - set(BENCHMARKS):
        raise unknown("benchmark", name, BENCHMARKS)
    rows = []
    for name in names or BENCHMARKS:
        say(f"Timing {name}...")
        module = importlib.import_module(f".{name}", __name__)
        with threadpool_limits(1):
            rows += [{"benchmark": name} | row for row in module.measure(rounds)]
    return {"machine": describe_machine(), "measurements": rows}


def describe_machine() -> str:
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError):
        if match := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = match[1]
    return f"{processor}, {available_cores()} cores, Python {platform.python_version()}"
