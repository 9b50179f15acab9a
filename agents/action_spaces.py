"""Action spaces as plain data."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces

from ..circuits.errors import InputError, unknown


def space_to_dict(space: gym.Space[Any]) -> dict[str, Any]:
    values: dict[str, Any]
    if isinstance(space, spaces.Box):
        values = {"low": space.low, "high": space.high, "dtype": str(space.dtype)}
    elif isinstance(space, spaces.Discrete):
        values = {"n": space.n, "start": space.start}
    elif isinstance(space, spaces.MultiBinary):
        values = {"n": space.n}
    elif isinstance(space, spaces.MultiDiscrete):
        values = {"nvec": space.nvec, "start": space.start}
    else:
        raise InputError(f"{type(space).__name__} actions are not supported; use Box or Discrete")
    kind = next(name for name in _KINDS if isinstance(space, getattr(spaces, name)))
    return {"type": kind} | {name: np.asarray(value).tolist() for name, value in values.items()}


def space_from_dict(data: dict[str, Any]) -> gym.Space[Any]:
    values = dict(data)
    if (kind := values.pop("type")) not in _KINDS:
        raise unknown("action space", kind, _KINDS)
    if kind == "Box":
        values |= {name: np.array(values[name], values["dtype"]) for name in ("low", "high")}
    return getattr(spaces, kind)(**values)


_KINDS = ("Box", "Discrete", "MultiBinary", "MultiDiscrete")


def learnable_space(space: gym.Space[Any]) -> tuple[gym.Space[Any], Any]:
    """The space as stable-baselines3 needs it, counted from 0 or in floats; and what to add to
    its actions."""
    if isinstance(space, spaces.Discrete):
        return spaces.Discrete(int(space.n)), int(space.start)
    if isinstance(space, spaces.MultiDiscrete):
        return spaces.MultiDiscrete(space.nvec), space.start
    if isinstance(space, spaces.Box) and space.low.dtype.kind != "f":
        return spaces.Box(space.low.astype(np.float32), space.high.astype(np.float32)), 0
    return space, 0
