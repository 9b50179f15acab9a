"""CTRNN controllers as vectors of parameters, and in float32 with a candidate in every lane."""

import numpy as np

from .ctrnn import STEP_SECONDS, Ctrnn, sigmoid_of_lanes
from .ctrnn_controller import CtrnnController
from .jit import kernel
from .lanes import LanePrograms, motor_rows, write_actions
from .maps import MotorMap, SensorMap
from .parameters import MAP_RANGES, Scaling, in_task_units
from .simd import load, multiply_add, store
from .space import Range, SearchSpace

SUBSTEPS = 10

# A bias is measured from the value that centres its neuron's range of inputs.
# Otherwise nearly every blind draw is saturated.
_RANGES = MAP_RANGES | {
    "connection": Range(-8.0, 8.0),
    "bias": Range(-4.0, 4.0),
    "time_constant": Range(0.02, 2.0, logarithmic=True),
    "sensor_weight": Range(-6.0, 6.0),
}


class CtrnnParameters:
    """Networks of `size` neurons that hear the observations in `seen`, with `motors`' limits."""

    def __init__(self, size: int, seen: np.ndarray, motors: MotorMap, scaling: Scaling) -> None:
        self._size, self._seen, self._motors, self._scaling = size, seen, motors, scaling
        self._shapes = {
            "connection": (size, size),
            "bias": (size,),
            "time_constant": (size,),
            "sensor_weight": (size, len(seen)),
            "motor_weight": motors.weights.shape,
            "motor_bias": motors.bias.shape,
        }
        starts = {group: np.zeros(shape).ravel() for group, shape in self._shapes.items()}
        starts["time_constant"] += 0.2
        self.space = SearchSpace(_RANGES, starts)

    def controller(self, vector: np.ndarray) -> CtrnnController:
        values = {group: table[0] for group, table in self._tables(vector[None]).items()}
        return CtrnnController(
            Ctrnn(values["connection"], values["bias"], values["time_constant"]),
            SensorMap(values["sensor_weight"], values["sensor_bias"], saturates=False),
            self._motors.replace(weights=values["motor_weight"], bias=values["motor_bias"]),
            SUBSTEPS,
        )

    def programs(self, vectors: np.ndarray) -> LanePrograms:
        tables, count, motors = self._tables(vectors), len(vectors), self._motors
        parts = [
            tables["bias"],
            STEP_SECONDS / tables["time_constant"],
            tables["connection"].reshape(count, -1),
            np.dstack([tables["sensor_bias"], tables["sensor_weight"]]).reshape(count, -1),
            motor_rows(tables, motors),
        ]
        constants = np.ascontiguousarray(np.hstack(parts, dtype=np.float32))
        layout = np.array([self._size, motors.first_choice is not None], np.int32)
        state = np.zeros(3 * self._size, np.float32)
        return LanePrograms(_step, layout, constants, state, motors.actions, warms_up=False)

    def _tables(self, vectors: np.ndarray) -> dict[str, np.ndarray]:
        count, groups = len(vectors), self.space.groups
        tables = {g: vectors[:, groups[g]].reshape(count, *s) for g, s in self._shapes.items()}
        heard = np.zeros((count, self._size, len(self._scaling.observation_centre)))
        heard[..., self._seen] = tables["sensor_weight"]
        tables |= {"sensor_weight": heard, "sensor_bias": np.zeros((count, self._size))}
        tables["bias"] = tables["bias"] - tables["connection"].sum(axis=1) / 2
        tables["motor_bias"] = tables["motor_bias"] - tables["motor_weight"].sum(axis=2) / 2
        return tables | in_task_units(tables, self._scaling)


@kernel
def _step(
    layout: np.ndarray,
    constants: np.ndarray,
    state: np.ndarray,
    observation: np.ndarray,
    action: np.ndarray,
) -> None:
    """The state holds each neuron's own state, then the outputs, then the input currents."""
    size = layout[0]
    outputs, inputs, rates, weights = size, 2 * size, size, 2 * size
    row = weights + size * size
    for i in range(size):
        current = load(constants, row)
        for j in range(len(observation)):
            current = multiply_add(load(constants, row + 1 + j), load(observation, j), current)
        row += 1 + len(observation)
        store(state, inputs + i, current)
    for substep in range(SUBSTEPS + 1):
        for i in range(size):
            store(state, outputs + i, sigmoid_of_lanes(load(state, i) + load(constants, i)))
        for j in range(size if substep < SUBSTEPS else 0):
            change = load(state, inputs + j) - load(state, j)
            for i in range(size):
                weight = load(constants, weights + i * size + j)
                change = multiply_add(weight, load(state, outputs + i), change)
            store(state, j, multiply_add(load(constants, rates + j), change, load(state, j)))
    write_actions(constants, row, state, outputs, size, layout[1], action)
