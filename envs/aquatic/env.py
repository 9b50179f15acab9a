"""AquaticQuadropus-v0 and AquaticStingray-v0."""

import collections
import math
from collections.abc import Callable
from typing import Any, ClassVar

import gymnasium as gym
import numpy as np

from ...circuits.errors import InputError, check_number, quoted, unknown
from ...circuits.spiking.dopamine import RANGES, Dopamine, DopamineField, distances_from_centre
from ..base import TaskEnv, metadata
from ..canvas import Canvas
from . import picture, voxels
from .body import Body
from .bullet import BulletElasticity, import_pybullet
from .physics import INTERVAL, STEP_SECONDS, Swimmer, record_reward

_CHOICES = {
    "engine": ("pybullet", "numba"),
    "reward": ("distance", "record"),
    "colour": ("contraction", "dopamine"),
}
_SENSE_LIMIT = 10.0
_DRAWN_DOPAMINE = {"delay": 0.86, "attenuation": 0.8, "absorption": 0.67}  # the paper's stingray


class AquaticEnv(TaskEnv):
    """Swim as far as possible, in any direction, by contracting clusters of cells.

    Observation: each cluster's mean strain, then the velocity of the centre (cells a second).
    Action: which outputs fire. One that does holds its cells at 0.9 of their radius for 20 steps.
    Reward: the change in `info["distance"]`, the centre's distance from its start in body lengths.
        With `reward="record"`, the paper's learning signal, which is always in `info["record"]`.
    Start: at rest.
    End: truncated at 20,000 steps.
    Arguments: `engine` ("pybullet", or its twin "numba"), `reward`, `body` (a voxel array, a
        `.npy` file or a table of x, y and z), `outputs`, `stiffness` (1000), `drag` (8; 0 is no
        water), `colour` ("contraction" or "dopamine"), and `dopamine`, a dictionary of the `delay`,
        `attenuation` and `absorption` with which to draw it.
    """

    metadata = metadata(1 / STEP_SECONDS)
    shape: ClassVar[Callable[[], np.ndarray]]
    usual_outputs: ClassVar[int]

    def __init__(
        self,
        render_mode: str | None = None,
        engine: str = "pybullet",
        reward: str = "distance",
        body: Any = None,
        outputs: int | None = None,
        stiffness: float = 1000.0,
        drag: float = 8.0,
        colour: str = "contraction",
        dopamine: dict[str, float] | None = None,
    ) -> None:
        super().__init__(render_mode)
        for name, value in {"engine": engine, "reward": reward, "colour": colour}.items():
            if value not in _CHOICES[name]:
                raise unknown(name, value, _CHOICES[name])
        check_number("stiffness", stiffness, 1, 1_000_000)
        check_number("drag", drag, 0, 1000)
        if (
            not isinstance(dopamine := dopamine or _DRAWN_DOPAMINE, dict)
            or dopamine.keys() - RANGES
        ):
            raise InputError(f"dopamine must be like {_DRAWN_DOPAMINE}, not {quoted(dopamine)}")
        if engine == "pybullet":
            import_pybullet()
        if body is None:
            own = type(self).shape()
            self.body = Body.from_voxels(
                own, self.usual_outputs if outputs is None else outputs, len(own)
            )
        else:
            self.body = Body.from_voxels(voxels.as_voxels(body), outputs)
        self._engine, self._reward, self._colour = engine, reward, colour
        self._stiffness, self._drag, self._dopamine = stiffness, drag, Dopamine(**dopamine)
        self.swimmer = self.new_twin()
        self.action_space = gym.spaces.MultiBinary(len(self.body.outputs))
        self.observation_space = gym.spaces.Box(
            -_SENSE_LIMIT, _SENSE_LIMIT, (len(self.body.outputs) + 3,)
        )

    def new_twin(self) -> Swimmer:
        return Swimmer(self.body, self._stiffness, self._drag)

    def start(self) -> None:
        self.swimmer.reset()
        if bullet := self._bullet():
            bullet.still()
        self._senses, self._centre = self.swimmer.sense()
        self._distance, self._record, self._memory = 0.0, 0.0, np.zeros(3)
        self._trail = collections.deque([self._centre], maxlen=400)
        self._field = DopamineField(
            self._dopamine, distances_from_centre(self.body.cells, 0), False
        )

    def advance(self, action: np.ndarray) -> tuple[float, bool]:
        self._bullet()
        self.swimmer.step(action > 0.5)
        self._senses, self._centre = self.swimmer.sense()
        before, self._distance, self._record = self._distance, math.hypot(*self._centre), 0.0
        if (self.steps + 1) % INTERVAL == 0:
            self._record = record_reward(self._memory, self._distance)
            self._field.update(self._record)
            self._trail.append(self._centre)
        return self._record if self._reward == "record" else self._distance - before, False

    def observe(self) -> np.ndarray:
        return np.minimum(np.maximum(self._senses, -_SENSE_LIMIT), _SENSE_LIMIT).astype(np.float32)

    def report(self) -> dict[str, Any]:
        return {"distance": self._distance, "record": self._record, "centre": self._centre.copy()}

    def draw(self, observation: np.ndarray) -> Canvas:
        if self._colour == "dopamine":
            glow, colour = np.tanh(self._field.levels), picture.DOPAMINE
        else:
            glow, colour = (self.swimmer.holds > 0)[self.body.owner], picture.CONTRACTED
        caption = (
            f"{self._distance:.2f} body lengths    step {self.steps:,}    colour: {self._colour}"
        )
        return picture.draw_swimmer(
            self.body, self.swimmer.positions, glow, colour, self._trail, caption
        )

    def close(self) -> None:
        super().close()
        if bullet := self.swimmer.elasticity:
            bullet.close()  # type: ignore[attr-defined]
        self.swimmer.elasticity = None

    def _bullet(self) -> Any:
        """Started when first needed, as after unpickling."""
        if self._engine == "pybullet" and self.swimmer.elasticity is None:
            self.swimmer.elasticity = BulletElasticity(self.body, self._stiffness)
        return self.swimmer.elasticity


class QuadropusEnv(AquaticEnv):
    __doc__ = AquaticEnv.__doc__
    shape, usual_outputs = voxels.quadropus, 87


class StingrayEnv(AquaticEnv):
    __doc__ = AquaticEnv.__doc__
    shape, usual_outputs = voxels.stingray, 74
