"""Every agent and every kind of policy. Their modules are imported only when used."""

import importlib
from dataclasses import dataclass
from typing import Any

from ..circuits.errors import InputError, require, unknown
from ..envs.registry import TASKS, Task
from .learner import Learner


@dataclass(frozen=True)
class Agent:
    """`learners` has a `module:Class` in this package for each kind of task that it can learn.
    `needs` says why no others. `extra` is an optional module, and the extra that brings it."""

    name: str
    summary: str
    learners: dict[str, str]
    needs: str = ""
    extra: tuple[str, str] | None = None


_SB3 = ("sb3_contrib", "baselines")
_CONTINUOUS = ("control", "pattern", "timing")
_EVERY_KIND = (*_CONTINUOUS, "conditioning", "swimming")


def _baseline(name: str, learner: str, summary: str, kinds: tuple[str, ...] = _EVERY_KIND) -> Agent:
    learners = dict.fromkeys(kinds, f"baselines.learner:{learner}")
    return Agent(name, f"{summary} (SB3)", learners, "it needs continuous actions", _SB3)


_AGENTS = (
    Agent(
        "tw",
        "conductance circuit: tap-withdrawal, or your own wiring",
        {"control": "tap_withdrawal:TapWithdrawalLearner"},
        "it is a reflex from a few sensors to a few motors",
    ),
    Agent(
        "ctrnn",
        "continuous-time recurrent network, found by search",
        {"control": "ctrnn:CtrnnLearner", "pattern": "ctrnn:OscillatorLearner"},
        "it is a small controller or an oscillator",
    ),
    Agent(
        "fluctuation",
        "reward-modulated fluctuating parameters, in one lifetime",
        {"pattern": "fluctuation.learner:FluctuationLearner"},
        "its actions must be a plant's parameters",
    ),
    Agent(
        "stdp",
        "spiking network that learns from dopamine",
        {
            "conditioning": "spiking.conditioning:ConditioningLearner",
            "swimming": "spiking.swimming:SwimmingLearner",
        },
        "its actions are spikes",
    ),
    Agent(
        "wave",
        "travelling wave of contraction, tuned by search",
        {"swimming": "wave:WaveLearner"},
        "it needs a soft body",
    ),
    Agent(
        "varnn",
        "autoregressive timing model whose weights vary with reward",
        {"timing": "timing.agent:VarnnLearner"},
        "it produces timed intervals",
    ),
    Agent(
        "arnn",
        "autoregressive timing model with fixed weights",
        {"timing": "timing.agent:ArnnLearner"},
        "it produces timed intervals",
    ),
    _baseline("ppo", "PpoLearner", "proximal policy optimisation"),
    _baseline("recurrent-ppo", "RecurrentPpoLearner", "PPO with an LSTM"),
    _baseline("sac", "SacLearner", "soft actor-critic", _CONTINUOUS),
    _baseline("td3", "Td3Learner", "twin delayed DDPG", _CONTINUOUS),
    _baseline("ars", "ArsLearner", "augmented random search", _CONTINUOUS),
    Agent("random", "random actions", dict.fromkeys(_EVERY_KIND, "random_agent:RandomLearner")),
)
AGENTS = {agent.name: agent for agent in _AGENTS}

POLICY_KINDS = {
    "circuit": "circuit_policy:CircuitPolicy",
    "oscillator": "oscillator:OscillatorPolicy",
    "spiking": "spiking.policy:SpikingPolicy",
    "wave": "wave:WavePolicy",
    "timing": "timing.agent:TimingPolicy",
    "baseline": "baselines.policy:BaselinePolicy",
    "random": "random_agent:RandomPolicy",
}
POLICY_EXTRAS = {"baseline": _SB3}

# Other projects' files, known by their suffix or by a key of their JSON.
FOREIGN_FORMATS = {
    ".bnn": "tap_withdrawal:policy_from_bnn",
    "inner_weights": "oscillator:policy_from_authors",
}


def resolve(entry: str) -> Any:
    module, _, name = entry.partition(":")
    return getattr(importlib.import_module(f".{module}", __package__), name)


def learner_class(name: str | None, task: Task) -> type[Learner]:
    agent = find_agent(name, task)
    if agent.extra:
        require(*agent.extra)
    return resolve(agent.learners[task.kind])


def find_agent(name: str | None, task: Task) -> Agent:
    """The named agent, or the task's own, if it can learn the task."""
    if name is not None and name not in AGENTS:
        raise unknown("agent", name, AGENTS)
    agent = AGENTS[name or task.agent]
    if task.kind not in agent.learners:
        others = [other.name for other in AGENTS.values() if task.kind in other.learners]
        example = next(each.id for each in TASKS.values() if each.kind in agent.learners)
        raise InputError(
            f"{agent.name} cannot learn {task.id}, as {agent.needs}; "
            f"use it on {example}, or choose from {', '.join(others)}"
        )
    return agent
