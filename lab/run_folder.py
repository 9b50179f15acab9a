"""A run's folder: its configuration, metrics, policy and checkpoint."""

import contextlib
import csv
import importlib.metadata
import io
import itertools
import json
import os
import platform
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..agents.loading import POLICY_FILE, check_version, reading_saved
from ..circuits.errors import InputError
from ..circuits.files import (
    PathLike,
    located,
    plain,
    read_arrays,
    read_json,
    write_arrays,
    write_json,
    write_text,
)
from .plan import Plan

FORMAT_VERSION = 1
METRICS = ("iteration", "seconds", "env_steps", "estimate", "evaluation")
_PACKAGES = "nervegym numpy numba gymnasium mujoco box2d cma pybullet stable-baselines3 torch"
_PLAIN_VALUES = "plain values"

Metrics = list[dict[str, Any]]


class RunFolder:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).expanduser()
        self.config, self.policy = self.path / "config.json", self.path / POLICY_FILE
        self.metrics, self.curve = self.path / "metrics.csv", self.path / "learning-curve.png"
        self.checkpoint = self.path / "checkpoint.npz"
        self.evaluation = self.path / "evaluation.json"

    @classmethod
    def default_for(cls, plan: Plan, latest: bool) -> "RunFolder":
        """The first free `runs/ENV-AGENT-seedN[-2...]`, or the `latest` that is taken."""
        stem = f"{file_name(plan.recipe.name)}-{plan.agent}-seed{plan.seed}"
        folders = (cls(Path("runs", stem if n == 1 else f"{stem}-{n}")) for n in itertools.count(1))
        taken = list(itertools.takewhile(lambda folder: folder.occupied, folders))
        if latest and taken:
            return taken[-1]
        return cls(Path("runs", f"{stem}-{len(taken) + 1}" if taken else stem))

    @property
    def occupied(self) -> bool:
        """Scraps of a write that was killed half-way do not count."""
        if not self.path.is_dir():
            return self.path.exists()
        return any(not entry.name.startswith(".partial-") for entry in self.path.iterdir())

    def refuse_if_occupied(self) -> None:
        if self.occupied:
            way_on = ", or add --resume to continue it" if self.config.exists() else ""
            raise InputError(f"{self.path} is already in use; choose another --out{way_on}")

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Create the folder and keep other runs out of it. The lock dies with the process."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot create {self.path}: {error.strerror}") from error
        with contextlib.ExitStack() as stack:
            if sys.platform != "win32":
                import fcntl

                stack.callback(os.close, descriptor := os.open(self.path, os.O_RDONLY))
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError as error:
                    raise InputError(f"another process is training in {self.path}") from error
                except OSError:
                    pass  # some network file systems have no locks
            for scrap in self.path.glob(".partial-*"):
                scrap.unlink()
            yield

    def write_plan(self, plan: Plan, workers: int) -> None:
        versions = {"python": platform.python_version()}
        for package in _PACKAGES.split():
            with contextlib.suppress(importlib.metadata.PackageNotFoundError):
                versions[package] = importlib.metadata.version(package)
        header = {"format_version": FORMAT_VERSION}
        write_json(
            self.config, header | plan.to_dict() | {"workers": workers, "versions": versions}
        )

    def read_plan(self) -> Plan:
        data = read_json(self.config)
        with located(self.config), reading_saved("configuration"):
            check_version(data, FORMAT_VERSION)
            return Plan.from_dict(data)

    def write_metrics(self, rows: Metrics) -> None:
        text = io.StringIO()
        writer = csv.DictWriter(text, METRICS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        write_text(self.metrics, text.getvalue())

    def write_checkpoint(self, learner: dict[str, Any], loop: dict[str, Any]) -> None:
        """One file, so that a kill at any moment leaves a whole checkpoint."""
        arrays = {name: value for name, value in learner.items() if isinstance(value, np.ndarray)}
        rest = {name: value for name, value in learner.items() if name not in arrays}
        text = json.dumps({"learner": plain(rest, "a checkpoint"), "loop": loop})
        write_arrays(self.checkpoint, arrays | {_PLAIN_VALUES: np.frombuffer(text.encode(), "u1")})

    def read_checkpoint(self) -> tuple[dict[str, Any], dict[str, Any]]:
        arrays = read_arrays(self.checkpoint)
        with located(self.checkpoint), reading_saved("checkpoint"):
            values = json.loads(arrays.pop(_PLAIN_VALUES).tobytes())
            return values["learner"] | arrays, values["loop"]


def file_name(text: str) -> str:
    """Any name as one safe part of a path."""
    return re.sub(r"[^\w.+-]+", "_", text).strip(".")[:60] or "_"
