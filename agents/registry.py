"""Every agent and every kind of policy. Their modules are imported only when used."""

import importlib
from dataclasses import dataclass
from typing import Any

from ..circuits.errors import InputError, require, unknown
from ..envs.registry import TASKS, Task
from .learner import Learner


@dataclass(frozen=True)
class Agent:
    """`learner` is `module:Class` in this package. `kinds` are those of the tasks it can learn,
    `needs` says why no others, and `extra` is an optional module and the extra that has it."""

    name: str
    summary: str
    learner: str
    kinds: tuple[str, ...]
    needs: str
    extra: tuple[str, str] | None = None


_SB3 = ("sb3_contrib", "baselines")
_CONTINUOUS = ("control",)
_EVERY_KIND = (*_CONTINUOUS,)


def _baseline(name: str, learner: str, summary: str, kinds: tuple[str, ...] = _EVERY_KIND) -> Agent:
    needs = "it has no binary actions"
    return Agent(name, f"{summary} (SB3)", f"baselines.learner:{learner}", kinds, needs, _SB3)


_AGENTS = (
    Agent(
        "tw",
        "conductance circuit: tap-withdrawal, or your own wiring",
        "tap_withdrawal:TapWithdrawalLearner",
        ("control",),
        "it maps a few observations to a few actions",
    ),
    _baseline("ppo", "PpoLearner", "proximal policy optimisation"),
    _baseline("recurrent-ppo", "RecurrentPpoLearner", "PPO with an LSTM"),
    _baseline("sac", "SacLearner", "soft actor-critic", _CONTINUOUS),
    _baseline("td3", "Td3Learner", "twin delayed DDPG", _CONTINUOUS),
    _baseline("ars", "ArsLearner", "augmented random search", _CONTINUOUS),
    Agent("random", "random actions", "random_agent:RandomLearner", _EVERY_KIND, ""),
)
AGENTS = {agent.name: agent for agent in _AGENTS}

POLICY_KINDS = {
    "circuit": "circuit_policy:CircuitPolicy",
    "baseline": "baselines.policy:BaselinePolicy",
    "random": "random_agent:RandomPolicy",
}
POLICY_EXTRAS = {"baseline": _SB3}

# Other projects' files, known by their suffix or by a key of their JSON.
FOREIGN_FORMATS = {
    ".bnn": "tap_withdrawal:policy_from_bnn",
}


def resolve(entry: str) -> Any:
    module, _, name = entry.partition(":")
    return getattr(importlib.import_module(f".{module}", __package__), name)


def learner_class(name: str) -> type[Learner]:
    if name not in AGENTS:
        raise unknown("agent", name, AGENTS)
    if extra := AGENTS[name].extra:
        require(*extra)
    return resolve(AGENTS[name].learner)


def find_agent(name: str | None, task: Task) -> Agent:
    """The named agent, or the task's own, if it can learn the task."""
    if name is not None and name not in AGENTS:
        raise unknown("agent", name, AGENTS)
    agent = AGENTS[name or task.agent]
    if task.kind not in agent.kinds:
        others = [other.name for other in AGENTS.values() if task.kind in other.kinds]
        example = next(each.id for each in TASKS.values() if each.kind in agent.kinds)
        raise InputError(
            f"{agent.name} cannot learn {task.id}, as {agent.needs}; "
            f"use it on {example}, or choose from {', '.join(others)}"
        )
    return agent
