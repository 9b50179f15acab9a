"""One run of a comparison, as a worker carries it out."""

import csv
import math
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec

from ...agents.policy import Policy
from ..plan import Plan
from ..run_folder import RunFolder
from ..training import carry_out

_INFERENCE_STEPS, _INFERENCE_ROUNDS = 50, 7


class Order(NamedTuple):
    """Without a `folder`, as on a cluster, the run's files are sent back with its result."""

    plan: Plan
    episodes: int | None
    tensorboard: bool
    folder: Path | None
    spec: EnvSpec  # a script or notebook may have registered it, which no worker has run


def run_order(order: Order) -> tuple[dict[str, Any], dict[str, bytes]]:
    if order.plan.env == order.spec.id:
        gym.registry.setdefault(order.spec.id, order.spec)
    if order.folder is not None:
        return _run(order, RunFolder(order.folder)), {}
    with tempfile.TemporaryDirectory() as scratch:
        result = _run(order, RunFolder(scratch))
        paths = (path for path in Path(scratch).rglob("*") if path.is_file())
        return result, {path.relative_to(scratch).as_posix(): path.read_bytes() for path in paths}


def _run(order: Order, folder: RunFolder) -> dict[str, Any]:
    plan, resume = order.plan, folder.config.exists()
    run = carry_out(plan, folder, 1, resume, order.tensorboard, track=True, episodes=order.episodes)
    evaluation, policy = run.evaluation, run.policy
    with folder.metrics.open(newline="") as file:
        tracked = [row for row in csv.DictReader(file) if row["evaluation"]]
    curve = [[int(r["env_steps"]), float(r["seconds"]), float(r["evaluation"])] for r in tracked]
    curve = [point for point in curve if point[0] < run.env_steps]
    curve.append([run.env_steps, run.train_seconds, evaluation.mean])
    threshold = plan.recipe.threshold
    reached = next((p for p in curve if threshold is not None and p[2] >= threshold), [None, None])
    row = {
        "mean_return": evaluation.mean,
        "std_return": evaluation.std,
        "episodes": evaluation.episodes,
        "threshold": threshold,
        "solved": None if threshold is None else evaluation.mean >= threshold,
        "iterations": run.iterations,
        "trained": bool(run.iterations or run.converged),
        "env_steps": run.env_steps,
        "train_seconds": round(run.train_seconds, 3),
        "steps_to_threshold": reached[0],
        "seconds_to_threshold": reached[1],
        "parameters": policy.parameter_count,
        "inference_microseconds": round(inference_seconds(policy) * 1e6, 1),
        "on_twin": run.on_twin,
        "observe": folder.read_plan().settings.get("observe"),
    }
    return {"row": row | evaluation.measures, "curve": curve}


def inference_seconds(policy: Policy) -> float:
    """One call of `predict` on one observation, in the quietest of a few rounds."""
    observation = np.zeros(policy.interface.observation_shape, np.float32)
    state, least = policy.predict(observation)[1], math.inf
    for _ in range(_INFERENCE_ROUNDS):
        began = time.perf_counter()
        for _ in range(_INFERENCE_STEPS):
            state = policy.predict(observation, state)[1]
        least = min(least, time.perf_counter() - began)
    return least / _INFERENCE_STEPS
