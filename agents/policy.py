"""What a trained agent is: something that acts, and that saves itself as plain data."""

from __future__ import annotations

import dataclasses
import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import gymnasium as gym
import numpy as np

from ..circuits.errors import InputError, quoted
from ..circuits.files import PathLike, check_suffix, write_json
from ..envs.recipe import Recipe

FORMAT_VERSION = 1

State = tuple[np.ndarray, ...]  # every array has a row for each episode


@dataclass(frozen=True)
class Interface:
    """The shapes of one observation and one action, and the action's NumPy type."""

    observation_shape: tuple[int, ...]
    action_shape: tuple[int, ...]
    action_type: str

    def __post_init__(self) -> None:
        for name in ("observation_shape", "action_shape"):
            object.__setattr__(self, name, tuple(map(int, getattr(self, name))))
        if min(self.observation_shape + self.action_shape, default=1) < 1:
            raise InputError("the shapes of observations and actions must be positive")
        if np.dtype(self.action_type).kind not in "fiub":
            raise InputError(f"an action cannot have the type {quoted(self.action_type)}")

    @functools.cached_property
    def whole_actions(self) -> bool:
        return np.dtype(self.action_type).kind != "f"

    @classmethod
    def of(cls, env: gym.Env[Any, Any]) -> Interface:
        observations, actions = env.observation_space, env.action_space
        return cls(observations.shape or (), actions.shape or (), str(actions.dtype))

    def shaped(self, actions: np.ndarray) -> np.ndarray:
        """Rows of actions in the shape and type that the environment takes."""
        if self.whole_actions and actions.dtype.kind == "f":
            actions = np.floor(actions + 0.5)
        return actions.astype(self.action_type).reshape(-1, *self.action_shape)

    def __str__(self) -> str:
        kind = "discrete" if self.whole_actions else "continuous"
        return f"observations {self.observation_shape} and {kind} actions {self.action_shape}"


class Policy(ABC):
    """`env` is the environment that it was trained on, and `notes` say how.

    A kind of policy supplies `begin` and `act`, which work on batches of flat observations.
    """

    kind: ClassVar[str]
    built_into: ClassVar[tuple[str, ...]] = ()  # arguments of `env` that are part of the policy

    def __init__(self, interface: Interface, env: Recipe) -> None:
        self.interface, self.env = interface, env
        self.notes: dict[str, Any] = {}
        self.seed(0)

    def seed(self, seed: int) -> None:
        """Restart the random numbers of a policy that uses any."""
        self._rng = np.random.default_rng([seed, 3])

    @property
    @abstractmethod
    def parameter_count(self) -> int: ...

    def begin(self, observations: np.ndarray) -> State:
        """The state of episodes that start with these observations."""
        return ()

    @abstractmethod
    def act(self, observations: np.ndarray, state: State, deterministic: bool = True) -> np.ndarray:
        """A row of actions for each observation. `state` is advanced in place."""

    def describe(self) -> str:
        return f"A {self.kind} policy with {self.parameter_count:,} parameters"

    def measures(self) -> dict[str, float]:
        """Figures about the policy itself, which an evaluation repeats."""
        return {}

    def probe(self, state: State) -> dict[str, np.ndarray]:
        """Copies of what is worth recording of the first episode's state."""
        return {}

    def named_signals(self, signals: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """A table's columns, from probes that are stacked into a row for each step."""
        return {}

    def predict(
        self,
        observation: Any,
        state: State | None = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[np.ndarray, State]:
        """The action for one observation or a batch, and the state to pass to the next call.

        As in stable-baselines3, no `state`, or a true `episode_start`, begins an episode.
        """
        observations, single = self._as_batch(observation)
        if state is None:
            state = self.begin(observations)
        else:
            state = self._continued(state, observations, episode_start)
        actions = self.interface.shaped(self.act(observations, state, deterministic))
        return (actions[0] if single else actions), state

    def save(self, path: PathLike) -> None:
        """Write a JSON file that `load` reads. Large arrays go in a file beside it."""
        path = Path(path).expanduser()
        check_suffix(path, ".json")
        header = {
            "format_version": FORMAT_VERSION,
            "kind": self.kind,
            "env": dataclasses.asdict(self.env),
            "interface": dataclasses.asdict(self.interface),
            "notes": self.notes,
        }
        write_json(path, header | self.to_saved(path))

    @abstractmethod
    def to_saved(self, path: Path) -> dict[str, Any]:
        """This kind's part of the policy file at `path`."""

    @classmethod
    @abstractmethod
    def from_saved(
        cls, data: dict[str, Any], path: Path, interface: Interface, env: Recipe
    ) -> Self: ...

    def _as_batch(self, observation: Any) -> tuple[np.ndarray, bool]:
        shape = self.interface.observation_shape
        try:
            values = np.asarray(observation, np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"an observation must be numbers, not {quoted(observation)}"
            ) from error
        single = values.shape == shape
        if not single and (values.shape[1:] != shape or not values.size):
            raise InputError(
                f"expected an observation of shape {shape} or a batch, not {values.shape}"
            )
        if not np.isfinite(values).all():
            raise InputError("the observation contains NaN or infinity")
        return np.ascontiguousarray(values.reshape(1 if single else len(values), -1)), single

    def _continued(self, state: State, observations: np.ndarray, episode_start: Any) -> State:
        if not isinstance(state, tuple) or any(len(part) != len(observations) for part in state):
            raise InputError("pass the state that predict returned for these episodes, or None")
        state = tuple(np.array(part, order="C") for part in state)
        if episode_start is not None and np.any(episode_start):
            if np.size(episode_start) not in (1, len(observations)):
                raise InputError("episode_start needs one value for each observation")
            starting = np.broadcast_to(np.ravel(episode_start).astype(bool), len(observations))
            for part, fresh in zip(state, self.begin(observations[starting]), strict=True):
                part[starting] = fresh
        return state
