"""TWParking-v0: the rover of Lechner, Hasani and Grosu (2018)."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np

from ..circuits.files import PathLike
from ..circuits.jit import kernel
from ..circuits.simd import LANES, clip, load, sin_cos, store
from . import scenes
from .base import TaskEnv, box, metadata
from .canvas import Canvas, Point
from .course import LAST_SECOND, Checkpoints, as_course
from .twin import REWARD, TERMINATED, Twin
from .vector import TwinVectorEnv

TICK_SECONDS, TICKS = 0.01, 10
STEP_SECONDS = TICK_SECONDS * TICKS
MAX_SPEED, MAX_TURN = 0.16, 0.18  # m/s, rad/s
ACCELERATION, TURN_ACCELERATION = 0.31, 1.25  # m/s², rad/s²
SPEED_DELAY, TURN_DELAY = 15, 9  # ticks, as in the authors' recorded trace
START_STEP = 30

# The built-in course, as steps, speed and turn: wait, forward, left, forward, right, forward, stop.
_DRIVE = (
    (30, 0, 0),
    (8, 0.5, 0),
    (62, 0.36, 1),
    (30, 0.5, 0),
    (62, 0.36, -1),
    (8, 0.5, 0),
    (120, 0, 0),
)
_CLOCK_SLACK = 1e-3  # s; the times of the authors' course carry rounding errors, such as 10.1001
_STEPS = round(LAST_SECOND / STEP_SECONDS)


@dataclass
class Rover:
    """A rover whose commands arrive late and take hold at a limited rate."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    speed: float = 0.0
    turn: float = 0.0
    commands: list[tuple[float, float]] = field(default_factory=lambda: [(0.0, 0.0)] * SPEED_DELAY)

    def step(self, speed: float, turn: float) -> None:
        for _ in range(TICKS):
            self.commands.append((speed * MAX_SPEED, turn * MAX_TURN))
            wanted_turn = self.commands[-1 - TURN_DELAY][1]
            self.speed = _approach(self.speed, self.commands.pop(0)[0], ACCELERATION)
            self.turn = _approach(self.turn, wanted_turn, TURN_ACCELERATION)
            self.x += TICK_SECONDS * self.speed * math.cos(self.heading)
            self.y += TICK_SECONDS * self.speed * math.sin(self.heading)
            self.heading += TICK_SECONDS * self.turn


def _approach(value: float, wanted: float, rate: float) -> float:
    return value + min(max(wanted - value, -rate * TICK_SECONDS), rate * TICK_SECONDS)


@functools.cache
def _built_in_course() -> np.ndarray:
    rover, checkpoints = Rover(), []
    commands = [(speed, turn) for steps, speed, turn in _DRIVE for _ in range(steps)]
    for step, command in enumerate(commands, start=1):
        rover.step(*command)
        if step % 10 == 0 and (step <= 210 or step % 60 == 20):
            checkpoints.append((step * STEP_SECONDS, rover.x, rover.y, rover.heading))
    return np.array(checkpoints)


class ParkingEnv(TaskEnv):
    """Wait for the signal, then pass each checkpoint on time.

    Observation: x and y (m), the start signal (1 from step 30), heading (rad).
    Action: speed, in [-1, 1] times 0.16 m/s; turn, in [-1, 1] times 0.18 rad/s.
    Reward: at the first step that ends at or after a checkpoint's time, minus the squared
        distance to it in x, y and, if given, heading; otherwise 0.
    Start: at the origin, at rest.
    End: truncated at 320 steps of 0.1 s.
    Arguments: `course`, a CSV or whitespace-separated file of time, x, y and optional heading,
        or such rows as a list.
    """

    metadata = metadata(1 / STEP_SECONDS)

    def __init__(
        self, render_mode: str | None = None, course: PathLike | Checkpoints | None = None
    ) -> None:
        super().__init__(render_mode)
        self.observation_space = box(100, 100, 1, 100)
        self.action_space = box(1, 1)
        self.course = _built_in_course().copy() if course is None else as_course(course)
        self._due: dict[int, list[np.ndarray]] = {}
        for checkpoint in self.course:
            step = max(1, math.ceil((checkpoint[0] - _CLOCK_SLACK) / STEP_SECONDS))
            self._due.setdefault(step, []).append(checkpoint[1:])
        self.start()

    def start(self) -> None:
        self._rover, self._steps = Rover(), 0
        self._trail: list[Point] = []

    def advance(self, action: np.ndarray) -> tuple[float, bool]:
        rover = self._rover
        rover.step(*(min(max(value, -1.0), 1.0) for value in action.tolist()))
        self._steps += 1
        self._trail.append((rover.x, rover.y))
        pose, due = (rover.x, rover.y, rover.heading), self._due.get(self._steps, ())
        return -sum(float(np.nansum((checkpoint - pose) ** 2)) for checkpoint in due), False

    def observe(self) -> np.ndarray:
        rover = self._rover
        return np.array([rover.x, rover.y, self._steps >= START_STEP, rover.heading], np.float32)

    def draw(self, observation: np.ndarray) -> Canvas:
        x, y, _, heading = observation.tolist()
        return scenes.rover((x, y, heading), self.course[:, 1:3], self._trail)

    def twin(self) -> Twin:
        """Each step's cost in each coordinate is `count * (value - mean)² + scatter`."""
        costs = np.zeros((_STEPS + 2, 3, 3), np.float32)
        for step, checkpoints in self._due.items():
            for axis, column in enumerate(np.transpose(checkpoints)):
                if len(given := column[~np.isnan(column)]):
                    costs[step, axis] = len(given), given.mean(), len(given) * given.var()
        return Twin(_twin_step, _draw_starts, costs.ravel())


class ParkingVectorEnv(TwinVectorEnv):
    env_class = ParkingEnv


_X, _Y, _SIGNAL, _HEADING, _SPEED, _TURN, _CLOCK, _LAST_SPEED, _OLDER_SPEED, _LAST_TURN = range(10)


def _draw_starts(rng: np.random.Generator, count: int) -> np.ndarray:
    return np.zeros((count, 10))


@kernel
def _twin_step(
    costs: np.ndarray, state: np.ndarray, action: np.ndarray, outcome: np.ndarray
) -> None:
    x, y, heading = load(state, _X), load(state, _Y), load(state, _HEADING)
    speed, turn = load(state, _SPEED), load(state, _TURN)
    new_turn = MAX_TURN * clip(load(action, 1), -1.0, 1.0)
    speed_change, turn_change = ACCELERATION * TICK_SECONDS, TURN_ACCELERATION * TICK_SECONDS
    for tick in range(TICKS):
        wanted_speed = load(state, _OLDER_SPEED if tick + TICKS < SPEED_DELAY else _LAST_SPEED)
        wanted_turn = load(state, _LAST_TURN) if tick < TURN_DELAY else new_turn
        speed += clip(wanted_speed - speed, -speed_change, speed_change)
        turn += clip(wanted_turn - turn, -turn_change, turn_change)
        sin, cos = sin_cos(heading)
        x += TICK_SECONDS * speed * cos
        y += TICK_SECONDS * speed * sin
        heading += TICK_SECONDS * turn
    clock = load(state, _CLOCK) + 1
    new_speed = MAX_SPEED * clip(load(action, 0), -1.0, 1.0)
    history = (clock, new_speed, load(state, _LAST_SPEED), new_turn)
    for row, value in enumerate((x, y, clock >= START_STEP, heading, speed, turn) + history):  # noqa: RUF005
        store(state, row, value)
    store(outcome, TERMINATED, 0.0)
    for lane in range(LANES):
        at, cost = 9 * min(int(state[_CLOCK, lane]), _STEPS + 1), np.float32(0)
        for row in (_X, _Y, _HEADING):
            cost += costs[at] * (state[row, lane] - costs[at + 1]) ** 2 + costs[at + 2]
            at += 3
        outcome[REWARD, lane] = -cost
