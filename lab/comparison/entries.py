"""The runs that a comparison asks for."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...agents.registry import learner_class
from ...circuits.errors import InputError, check_number, quoted, unknown
from ...envs.recipe import Recipe
from ..plan import Budget, Plan
from ..run_folder import file_name
from ..values import parse_value, split_pairs


@dataclass(frozen=True)
class Entry:
    """One run. `label` is the agent's name in tables, and `folder` is relative to the output."""

    label: str
    plan: Plan
    folder: Path


def plan_entries(
    envs: Sequence[str],
    agents: Sequence[str],
    seeds: int,
    budget: Budget,
    env_args: dict[str, Any],
    settings: dict[str, Any],
) -> list[Entry]:
    """Every run, seed by seed, so that a comparison that is cut short is still balanced.

    An agent is a name, or `NAME,KEY=VALUE,...` with its own settings and perhaps a `label`.
    Each of `settings` goes to the agents that have it.
    """
    check_number("seeds", seeds, 1, 10_000, whole=True)
    if not (envs and agents):
        raise InputError("name at least one environment with --env and one agent with --agents")
    variants = [_parse_agent(text) for text in dict.fromkeys(agents)]
    known = {(env, name): _setting_names(env, name) for env in envs for _, name, _ in variants}
    for name in settings.keys() - set().union(*known.values()):
        raise unknown("setting of these agents", name, sorted(set().union(*known.values())))
    firsts = []
    for env in dict.fromkeys(envs):
        for label, agent, own in variants:
            shared = {name: value for name, value in settings.items() if name in known[env, agent]}
            firsts.append((label, Plan.checked(env, env_args, agent, shared | own, 0, budget)))
    entries = [
        Entry(label, dataclasses.replace(plan, seed=seed), _folder(label, plan, seed))
        for seed in range(seeds)
        for label, plan in firsts
    ]
    if len({str(entry.folder).lower() for entry in entries}) < len(entries):
        raise InputError("two agents or tasks have the same name; add ,label=NAME to an agent")
    return entries


def _folder(label: str, plan: Plan, seed: int) -> Path:
    return Path("runs", file_name(plan.recipe.name), file_name(label), f"seed-{seed}")


def _setting_names(env: str, agent: str) -> set[str]:
    settings = learner_class(agent, Recipe(env).task).settings_class
    return {field.name for field in dataclasses.fields(settings)}


def _parse_agent(text: str) -> tuple[str, str, dict[str, Any]]:
    name, _, rest = text.partition(",")
    pairs = split_pairs(rest)
    if pairs is None:
        raise InputError(f"write an agent as NAME or NAME,KEY=VALUE,..., not {quoted(text)}")
    label = pairs.pop("label", text)
    return label, name, {key: parse_value(value) for key, value in pairs.items()}
