"""Between a task and a circuit: observations to potentials, and potentials to actions."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .errors import InputError, check_number
from .wiring import ACTIVE_POTENTIAL, REST_POTENTIAL


@dataclass(frozen=True, eq=False)
class _LinearMap:
    weights: np.ndarray
    bias: np.ndarray

    def __post_init__(self) -> None:
        self._keep_array("weights", None)
        self._keep_array("bias", self.weights.shape[:1])

    def _keep_array(self, name: str, shape: tuple[int, ...] | None) -> None:
        values = np.array(getattr(self, name), dtype=np.float64, order="C")
        fits = values.ndim == 2 if shape is None else values.shape == shape
        if not (fits and np.isfinite(values).all()):
            raise InputError(f"a sensor or motor map has misshapen or non-finite {name}")
        object.__setattr__(self, name, values)

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in vars(self).items()}


@dataclass(frozen=True, eq=False)
class SensorMap(_LinearMap):
    """Sensory neuron i sits at `-70 + 50 * clip(weights[i] @ observation + bias[i], 0, 1)` mV.

    The paper's pair of neurons (equations 2 and 3) is two rows of opposite sign. Without
    `saturates` there is no upper clip, as in its authors' simulator.
    """

    saturates: bool = True


@dataclass(frozen=True, eq=False)
class MotorMap(_LinearMap):
    """The action is `clip(weights @ activity + bias, low, high)`.

    A motor neuron's activity rises from 0 at `silent_potential` to 1 at -20 mV (equations 4 and 5).
    With `first_choice`, the action is discrete: that number plus the index of the largest row.
    """

    low: np.ndarray
    high: np.ndarray
    silent_potential: float = REST_POTENTIAL
    first_choice: int | None = None

    @property
    def actions(self) -> int:
        """The numbers in one action."""
        return len(self.bias) if self.first_choice is None else 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep_array("low", self.bias.shape)
        self._keep_array("high", self.bias.shape)
        if (self.low > self.high).any():
            raise InputError("a motor map's low limit is above its high one")
        check_number("silent_potential", self.silent_potential, -1000, ACTIVE_POTENTIAL - 1)
        if self.first_choice is not None:
            check_number("first_choice", self.first_choice, -(2**23), 2**23, whole=True)
