"""TWMountainCarRllab-v0: rllab's mountain car (Duan et al. 2016), on Box2D."""

import numpy as np

from ..circuits.jit import inline, kernel
from ..circuits.simd import Lanes, absolute, clip, load, maximum, sin_cos, square_root, store
from . import scenes
from .base import box
from .box2d import GRAVITY, STEP_SECONDS, Box2D, Box2DEnv
from .canvas import Canvas
from .twin import REWARD, TERMINATED, Twin

GOAL = 0.6
TRACK_END = 2.0
MAX_FORCE = 1.0
LENGTH, HEIGHT, DENSITY = 0.4, 0.2, 5.0

_MASS = LENGTH * HEIGHT * DENSITY
_GYRATION = (LENGTH**2 + HEIGHT**2) / 12  # inertia over mass
_SKIN = 0.015  # the gap that Box2D keeps between touching shapes
# Box2D's car loses energy as its corners strike one short edge of the track after another, by an
# amount that differs from episode to episode. These are fitted to its trajectories and returns:
# friction, drag (1/s) and drag per speed (1/m), and the spread of an episode's factor on the drag.
_TWIN_LOSSES = np.array([0.024, 0.12, 0.05, 0.2], np.float32)


class RllabCarEnv(Box2DEnv):
    """Rock a weak car up the right-hand slope, as quickly as possible.

    Observation: x (m), its velocity.
    Action: force along the car's own axis, in [-1, 1] N.
    Reward: the car's height minus 1.
    Start: at the bottom, with the x velocity uniform in ±1.
    End: at x >= 0.6 or |x| >= 2; truncated at 500 steps.
    Arguments: none.
    """

    def __init__(self, render_mode: str | None = None) -> None:
        super().__init__(render_mode)
        self.observation_space = box(1.5 * TRACK_END, 20)
        self.action_space = box(1)

    def start(self) -> None:
        world, xs = self.new_world(), np.linspace(-TRACK_END, TRACK_END, 201)
        track = Box2D.b2ChainShape(vertices_chain=np.column_stack([xs, _height(xs)]).tolist())
        world.CreateStaticBody().CreateFixture(shape=track, friction=0.2)
        car = world.CreateDynamicBody(position=(0, 0.05))
        car.CreatePolygonFixture(box=(LENGTH / 2, HEIGHT / 2), density=DENSITY, friction=0.0005)
        car.linearVelocity = (float(_draw_starts(self.np_random, 1)[0, 1]), 0)
        self._bodies = (car,)

    def advance(self, action: np.ndarray) -> tuple[float, bool]:
        (car,) = self._bodies
        force = MAX_FORCE * min(max(float(action[0]), -1.0), 1.0)
        car.ApplyForceToCenter(car.GetWorldVector((force, 0)), True)
        self.step_world()
        position = car.position
        return position.y - 1, position.x >= GOAL or abs(position.x) >= TRACK_END

    def observe(self) -> np.ndarray:
        (car,) = self._bodies
        return np.array([car.position.x, car.linearVelocity.x], np.float32)

    def draw(self, observation: np.ndarray) -> Canvas:
        (car,) = self._bodies
        pose = (car.position.x, car.position.y, car.angle)
        return scenes.car_on_hill(_height, (-1.5, 1.5), GOAL, pose, (LENGTH, HEIGHT))

    def twin(self) -> Twin:
        return Twin(_twin_step, _draw_starts, _TWIN_LOSSES)


def _height(x: np.ndarray) -> np.ndarray:
    return 1 - np.cos(np.pi / 2 * x)


def _draw_starts(rng: np.random.Generator, count: int) -> np.ndarray:
    """x, y and the angle, each followed by its velocity; then the episode's roughness."""
    states = np.zeros((count, 7))
    states[:, 1] = rng.uniform(-1, 1, count)
    states[:, 2] = _height(np.array(LENGTH / 2)) + HEIGHT / 2 + _SKIN  # resting on two corners
    states[:, 6] = rng.standard_normal(count)
    return states


@kernel
def _twin_step(
    losses: np.ndarray, state: np.ndarray, action: np.ndarray, outcome: np.ndarray
) -> None:
    """A rigid box whose lower corners slide on the smooth curve."""
    x, vx, y, vy = load(state, 0), load(state, 1), load(state, 2), load(state, 3)
    angle, spin = load(state, 4), load(state, 5)
    sin, cos = sin_cos(angle)
    push = clip(load(action, 0), -1.0, 1.0) * (STEP_SECONDS * MAX_FORCE / _MASS)
    vx += push * cos
    vy += push * sin - STEP_SECONDS * GRAVITY

    rear, front = _corner(-1.0, x, y, sin, cos), _corner(1.0, x, y, sin, cos)
    rear_speed = rear[0] * vx + vy + rear[1] * spin
    front_speed = front[0] * vx + vy + front[1] * spin
    dx, dy, turn = _cancel(rear, front, rear_speed, front_speed)
    vx, vy, spin = vx + dx, vy + dy, spin + turn
    speed = square_root(vx * vx + vy * vy + 1e-12)
    friction = losses[0] * square_root(dx * dx + dy * dy) / speed
    drag = (losses[1] + losses[2] * speed) * (1 + losses[3] * load(state, 6))
    kept = maximum(1 - friction - STEP_SECONDS * drag, 0.0)
    vx, vy, spin = kept * vx, kept * vy, kept * spin

    x, y, angle = x + STEP_SECONDS * vx, y + STEP_SECONDS * vy, angle + STEP_SECONDS * spin
    sin, cos = sin_cos(angle)
    rear, front = _corner(-1.0, x, y, sin, cos), _corner(1.0, x, y, sin, cos)
    dx, dy, turn = _cancel(rear, front, rear[2], front[2])
    x, y, angle = x + dx, y + dy, angle + turn
    for row, value in enumerate((x, vx, y, vy, angle, spin)):
        store(state, row, value)
    store(outcome, REWARD, y - 1)
    store(outcome, TERMINATED, maximum(x >= GOAL, absolute(x) >= TRACK_END))


@inline
def _corner(side: float, x: Lanes, y: Lanes, sin: Lanes, cos: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """How a corner's height above the track changes with x and with the angle; and that height."""
    arm_x = side * LENGTH / 2 * cos + HEIGHT / 2 * sin
    arm_y = side * LENGTH / 2 * sin - HEIGHT / 2 * cos
    track_sin, track_cos = sin_cos(np.pi / 2 * (x + arm_x))
    slope = np.pi / 2 * track_sin
    gap = y + arm_y - (1 - track_cos) - _SKIN * square_root(1 + slope * slope)
    return 0.0 - slope, arm_x + arm_y * slope, gap


@inline
def _cancel(
    rear: tuple[Lanes, ...], front: tuple[Lanes, ...], at_rear: Lanes, at_front: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The change in x, y and angle from impulses that undo the given rise of each corner."""
    rear_rear = rear[0] * rear[0] + 1 + rear[1] * rear[1] * (1 / _GYRATION)
    rear_front = rear[0] * front[0] + 1 + rear[1] * front[1] * (1 / _GYRATION)
    front_front = front[0] * front[0] + 1 + front[1] * front[1] * (1 / _GYRATION)
    scale = 1 / (rear_front * rear_front - rear_rear * front_front)
    on_rear = scale * (front_front * at_rear - rear_front * at_front)
    on_front = scale * (rear_rear * at_front - rear_front * at_rear)
    turn = (rear[1] * on_rear + front[1] * on_front) * (1 / _GYRATION)
    return rear[0] * on_rear + front[0] * on_front, on_rear + on_front, turn
