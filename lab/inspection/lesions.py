"""What each neuron and synapse is for: the return without it. Pruning removes the idle ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...agents.circuit_policy import CircuitPolicy
from ...agents.episodes import Arena
from ...agents.learner import CURVE_SEED
from ...agents.policy import Policy
from ...circuits.errors import InputError, check_number
from ...circuits.files import PathLike
from ..evaluation import arena_for, evaluation_seeds, paired
from ..progress import Report, progress_bar

_SELECTION_EPISODES = 16
_DEFAULT_LOSS_SHARE = 0.01


def as_circuit(policy: Policy, purpose: str) -> CircuitPolicy:
    if not isinstance(policy, CircuitPolicy):
        raise InputError(
            f"{purpose} takes a tw or ctrnn circuit, but this is a {policy.kind} policy"
        )
    return policy


def lesions(
    policy: Policy | PathLike,
    env: str | None = None,
    episodes: int = 10,
    seed: int = 0,
    *,
    env_args: dict[str, Any] | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """The intact circuit, then each neuron and each synapse removed, all from the same starts.

    The columns are `part`, `name`, `mean_return` and `change`.
    """
    policy, recipe = paired(policy, env, env_args)
    circuit, seeds = as_circuit(policy, "a lesion study"), evaluation_seeds(seed, episodes)
    links = [link.name for link in circuit.controller.links]
    with arena_for(policy, recipe) as arena, progress_bar("lesions", progress) as report:
        return lesion_table(arena, circuit, seeds, circuit.controller.names, links, report)


def lesion_table(
    arena: Arena,
    policy: CircuitPolicy,
    seeds: Sequence[int],
    neurons: Sequence[str],
    links: Sequence[str],
    report: Report,
) -> pd.DataFrame:
    parts = [("neuron", name) for name in neurons] + [("synapse", name) for name in links]
    rows = [("intact", "", arena.mean_return(policy, seeds))]
    for part, name in parts:
        lesioned = policy.without(neurons=[name]) if part == "neuron" else policy.without([name])
        rows.append((part, name, arena.mean_return(lesioned, seeds)))
        report(len(rows) / (len(parts) + 1), "")
    table = pd.DataFrame(rows, columns=["part", "name", "mean_return"])
    return table.assign(change=table["mean_return"] - rows[0][2])


@dataclass(frozen=True)
class Pruned:
    """The smaller policy, the synapses that it lacks, and the mean return before and after."""

    policy: Policy
    removed: list[str]
    kept: list[str]
    before: float
    after: float
    max_loss: float


def prune(
    policy: Policy | PathLike,
    max_loss: float | None = None,
    env: str | None = None,
    episodes: int | None = None,
    *,
    env_args: dict[str, Any] | None = None,
    progress: bool = False,
) -> Pruned:
    """Remove synapses, idlest first, while the mean return falls by at most `max_loss`.

    That is in units of return, and 1% of the return by default. Synapses are chosen on episodes
    of their own; the last ones are then put back until `evaluate`'s episodes keep the limit too.
    """
    if max_loss is not None:
        check_number("max_loss", max_loss, 0, 10**12)
    policy, recipe = paired(policy, env, env_args)
    circuit = as_circuit(policy, "pruning")
    count = recipe.task.evaluation_episodes if episodes is None else episodes
    checking = evaluation_seeds(0, count)
    choosing = range(CURVE_SEED, CURVE_SEED + min(count, _SELECTION_EPISODES))
    links = [link.name for link in circuit.controller.links]
    with arena_for(policy, recipe) as arena, progress_bar("pruning", progress) as report:
        before = arena.mean_return(circuit, checking)
        max_loss = _DEFAULT_LOSS_SHARE * abs(before) if max_loss is None else max_loss
        table = lesion_table(arena, circuit, choosing, (), links, lambda x, _: report(x / 2, ""))
        floor, removed = table["mean_return"][0] - max_loss, list[str]()
        for done, index in enumerate(np.argsort(-table["change"].to_numpy()[1:], kind="stable")):
            if arena.mean_return(circuit.without([*removed, links[index]]), choosing) >= floor:
                removed.append(links[index])
            report((1 + done / len(links)) / 2, f"{len(removed)} removed")
        after = before
        while (
            removed
            and (after := arena.mean_return(circuit.without(removed), checking)) < before - max_loss
        ):
            removed.pop()
            after = before
    smaller = circuit.without(removed)
    smaller.notes = circuit.notes | {"pruned": [*circuit.notes.get("pruned", []), *removed]}
    return Pruned(smaller, removed, [n for n in links if n not in removed], before, after, max_loss)
