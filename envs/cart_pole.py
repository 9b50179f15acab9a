"""TWCartPole-v0: rllab's cart-pole (Duan et al. 2016), on Box2D."""

import math

import numpy as np

from ..circuits.jit import inline, kernel
from ..circuits.simd import Lanes, absolute, clip, load, maximum, sin_cos, store, where
from . import scenes
from .base import box
from .box2d import GRAVITY, STEP_SECONDS, Box2DEnv
from .canvas import Canvas
from .twin import REWARD, TERMINATED, Twin

CART = (4 / math.sqrt(12), 3 / math.sqrt(12))
POLE = (0.1, 1.0)
MAX_FORCE = 10.0
FALLEN_ANGLE = 0.2
RAIL = 2.4
ALIVE_REWARD, EFFORT_COST = 10.0, 1e-5
START_RANGES = np.array([0.12, 0.2, 0.01, 0.2])

# Both bodies have density 1.
_CART_MASS, _POLE_MASS = CART[0] * CART[1], POLE[0] * POLE[1]
_POLE_INERTIA = _POLE_MASS * (POLE[0] ** 2 + POLE[1] ** 2) / 12
_REACH = POLE[1] / 2


class CartPoleEnv(Box2DEnv):
    """Balance a pole on a cart, after a kick.

    Observation: position (m), velocity, angle (rad, positive towards +x), angular velocity.
    Action: force on the cart, in [-1, 1] times 10 N.
    Reward: `10 - (1 - cos angle) - 1e-5 * force²`, and 0 on the step that terminates.
    Start: the observation is uniform in ±(0.12, 0.2, 0.01, 0.2). As in rllab, the pole's foot
        stays at x = 0, so the first step pulls it to the cart and tilts it by up to 0.19 rad.
    End: past 0.2 rad or 2.4 m; truncated at 500 steps.
    Arguments: none.
    """

    def __init__(self, render_mode: str | None = None) -> None:
        super().__init__(render_mode)
        self.observation_space = box(2 * RAIL, 30, 1.5, 30)
        self.action_space = box(1)

    def start(self) -> None:
        world, middle, top = self.new_world(), (0, CART[1] / 2), (0, CART[1])
        rail = world.CreateStaticBody(position=middle)
        cart = world.CreateDynamicBody(position=middle)
        cart.CreatePolygonFixture(box=(CART[0] / 2, CART[1] / 2), density=1)
        pole = world.CreateDynamicBody(position=top)
        pole.CreatePolygonFixture(box=(POLE[0] / 2, _REACH, (0, _REACH), 0), density=1)
        world.CreateRevoluteJoint(bodyA=cart, bodyB=pole, anchor=top)
        world.CreatePrismaticJoint(bodyA=rail, bodyB=cart, anchor=middle, axis=(1, 0))
        x, velocity, angle, spin = _draw_starts(self.np_random, 1)[0, :4].tolist()
        cart.position, cart.linearVelocity = (x, middle[1]), (velocity, 0)
        pole.angle, pole.angularVelocity = -angle, -spin
        self._bodies = (cart, pole)

    def advance(self, action: np.ndarray) -> tuple[float, bool]:
        cart, pole = self._bodies
        force = MAX_FORCE * min(max(float(action[0]), -1.0), 1.0)
        cart.ApplyForceToCenter((force, 0), True)
        self.step_world()
        if abs(pole.angle) > FALLEN_ANGLE or abs(cart.position.x) > RAIL:
            return 0.0, True
        return ALIVE_REWARD - (1 - math.cos(pole.angle)) - EFFORT_COST * force**2, False

    def observe(self) -> np.ndarray:
        cart, pole = self._bodies
        values = [cart.position.x, cart.linearVelocity.x, -pole.angle, -pole.angularVelocity]
        return np.array(values, np.float32)

    def draw(self, observation: np.ndarray) -> Canvas:
        return scenes.pole_on_cart(observation[0], observation[2], RAIL, CART, POLE)

    def twin(self) -> Twin:
        return Twin(_twin_step, _draw_starts)


def _draw_starts(rng: np.random.Generator, count: int) -> np.ndarray:
    """The observation, then the pole's centre (y from the hinge's height) and its velocity."""
    states = np.zeros((count, 8))
    states[:, :4] = rng.uniform(-START_RANGES, START_RANGES, (count, 4))
    states[:, 4], states[:, 5] = _REACH * np.sin(states[:, 2]), _REACH * np.cos(states[:, 2])
    return states


@kernel
def _twin_step(_: np.ndarray, state: np.ndarray, action: np.ndarray, outcome: np.ndarray) -> None:
    """Two free bodies and a hinge. As in Box2D, it is enforced on velocities, then on positions."""
    x, velocity, angle, spin = load(state, 0), load(state, 1), load(state, 2), load(state, 3)
    pole_x, pole_y, pole_vx, pole_vy = (
        load(state, 4),
        load(state, 5),
        load(state, 6),
        load(state, 7),
    )
    force = MAX_FORCE * clip(load(action, 0), -1.0, 1.0)
    velocity += STEP_SECONDS / _CART_MASS * force
    pole_vy -= STEP_SECONDS * GRAVITY

    sin, cos = sin_cos(angle)
    slip_x, slip_y = pole_vx - _REACH * cos * spin - velocity, pole_vy + _REACH * sin * spin
    on_cart, dx, dy, turn = _close_hinge(sin, cos, slip_x, slip_y)
    velocity, pole_vx, pole_vy, spin = velocity + on_cart, pole_vx + dx, pole_vy + dy, spin + turn

    x, angle = x + STEP_SECONDS * velocity, angle + STEP_SECONDS * spin
    pole_x, pole_y = pole_x + STEP_SECONDS * pole_vx, pole_y + STEP_SECONDS * pole_vy
    for _iteration in range(2):
        sin, cos = sin_cos(angle)
        gap_x, gap_y = pole_x - _REACH * sin - x, pole_y - _REACH * cos
        on_cart, dx, dy, turn = _close_hinge(sin, cos, gap_x, gap_y)
        x, pole_x, pole_y, angle = x + on_cart, pole_x + dx, pole_y + dy, angle + turn

    for row, value in enumerate((x, velocity, angle, spin, pole_x, pole_y, pole_vx, pole_vy)):
        store(state, row, value)
    fallen = maximum(absolute(angle) > FALLEN_ANGLE, absolute(x) > RAIL)
    reward = ALIVE_REWARD - (1 - cos) - EFFORT_COST * force * force
    store(outcome, REWARD, where(fallen, 0.0, reward))
    store(outcome, TERMINATED, fallen)


@inline
def _close_hinge(sin: Lanes, cos: Lanes, gap_x: Lanes, gap_y: Lanes) -> tuple[Lanes, ...]:
    """What the impulse that closes a gap does to the cart's x and the pole's x, y and angle."""
    leverage = _REACH**2 / _POLE_INERTIA
    xx = 1 / _CART_MASS + 1 / _POLE_MASS + leverage * cos * cos
    xy = -leverage * sin * cos
    yy = 1 / _POLE_MASS + leverage * sin * sin
    scale = 1 / (xy * xy - xx * yy)
    impulse_x, impulse_y = scale * (yy * gap_x - xy * gap_y), scale * (xx * gap_y - xy * gap_x)
    turn = _REACH / _POLE_INERTIA * (sin * impulse_y - cos * impulse_x)
    on_cart = -1 / _CART_MASS * impulse_x
    return on_cart, 1 / _POLE_MASS * impulse_x, 1 / _POLE_MASS * impulse_y, turn
