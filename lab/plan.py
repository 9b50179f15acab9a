"""A training run's configuration, checked and complete."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from ..agents.registry import find_agent, learner_class
from ..agents.settings import filled
from ..circuits.errors import InputError, check_number, quoted
from ..circuits.files import plain
from ..envs.recipe import Recipe


@dataclass(frozen=True)
class Budget:
    """Training ends at whichever limit comes first. They count from the start of the run."""

    seconds: float | None = None
    iterations: int | None = None
    steps: int | None = None

    def __post_init__(self) -> None:
        if self.seconds is not None:
            check_number("seconds", self.seconds, 0.001, 100_000_000)
        for name in ("iterations", "steps"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), 1, 10**15, whole=True)

    def __bool__(self) -> bool:
        return any(dataclasses.astuple(self))

    def __str__(self) -> str:
        return " or ".join(f"{limit:,.15g} {name}" for name, limit in vars(self).items() if limit)

    def share_used(self, seconds: float, iterations: int, steps: int) -> float:
        pairs = ((seconds, self.seconds), (iterations, self.iterations), (steps, self.steps))
        return max(used / limit for used, limit in pairs if limit)


@dataclass(frozen=True)
class Plan:
    """Plain data that holds the contents of any files, so it can be saved or sent to a cluster."""

    env: str
    env_args: dict[str, Any]
    agent: str
    settings: dict[str, Any]
    seed: int
    budget: Budget

    @classmethod
    def checked(
        cls,
        env: str,
        env_args: dict[str, Any],
        agent: str | None,
        settings: dict[str, Any],
        seed: int,
        budget: Budget,
    ) -> Plan:
        if not isinstance(env, str):
            raise InputError(f"env must be the id of a registered environment, not {quoted(env)}")
        check_number("seed", seed, 0, 2**63, whole=True)
        recipe = Recipe(env, env_args).portable()
        name = find_agent(agent, recipe.task).name
        learner = learner_class(name, recipe.task)
        typed: Any = filled(learner.settings_class, plain(settings, "settings"), name)
        typed = learner.portable(typed, recipe)
        arguments = learner.environment(recipe, typed).args
        values = plain(dataclasses.asdict(typed), "settings")
        return cls(env, arguments, name, values, int(seed), budget or Budget(recipe.task.seconds))

    @property
    def recipe(self) -> Recipe:
        return Recipe(self.env, self.env_args)

    def to_dict(self) -> dict[str, Any]:
        data = dataclasses.asdict(self)
        return plain(data | data.pop("budget"), "settings")

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Plan:
        budget = Budget(data["seconds"], data["iterations"], data["steps"])
        values = dict(data["env_args"]), data["agent"], dict(data["settings"])
        return cls(data["env"], *values, data["seed"], budget)

    def differences(self, saved: Plan) -> list[str]:
        """Where this departs from a saved plan, the budget aside. An unset setting fits any."""
        compared = [
            (name, getattr(saved, name), getattr(self, name)) for name in ("env", "agent", "seed")
        ]
        compared += [
            (name, saved.env_args.get(name), self.env_args.get(name))
            for name in saved.env_args | self.env_args
        ]
        compared += [
            (name, saved.settings.get(name, v), v)
            for name, v in self.settings.items()
            if v is not None
        ]
        return [
            f"{name} {quoted(old, 30)}, not {quoted(new, 30)}"
            for name, old, new in compared
            if old != new
        ]
