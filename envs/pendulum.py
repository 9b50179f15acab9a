"""TWPendulum-v0: the inverted pendulum of Lechner, Hasani and Grosu (2018), on MuJoCo."""

import mujoco
import numpy as np

from ..circuits.jit import kernel
from ..circuits.simd import absolute, clip, load, maximum, sin_cos, store
from . import scenes
from .base import TaskEnv, box, metadata
from .canvas import Canvas
from .twin import REWARD, TERMINATED, Twin
from .vector import TwinVectorEnv

STEP_SECONDS = 0.0165
GRAVITY = 9.8
MAX_FORCE = 100.0
DAMPING = 0.1
START_ANGLE = 0.1
FALLEN_ANGLE = 0.2
RAIL = 1.0
CENTRE_BONUS = 0.2

MODEL = f"""
<mujoco>
  <option timestep="{STEP_SECONDS}" gravity="0 0 -{GRAVITY}" integrator="Euler">
    <flag contact="disable"/>
  </option>
  <default><joint damping="{DAMPING}"/><geom type="capsule" density="1000"/></default>
  <worldbody>
    <body name="cart">
      <joint name="slider" type="slide" axis="1 0 0"/>
      <geom fromto="-0.1 0 0 0.1 0 0" size="0.1"/>
      <body name="pole">
        <joint type="hinge" axis="0 1 0"/>
        <geom fromto="0 0 0 0 0 0.6" size="0.049"/>
      </body>
    </body>
  </worldbody>
  <actuator><motor joint="slider" gear="{MAX_FORCE}" ctrlrange="-1 1"/></actuator>
</mujoco>
"""


class PendulumEnv(TaskEnv):
    """Balance a pole on a cart, near the middle of the rail.

    Observation: position (m), velocity, angle (rad, positive towards +x), angular velocity.
    Action: force on the cart, in [-1, 1] times 100 N.
    Reward: `1 + 0.2 * (1 - |position|)`.
    Start: at rest, with the angle uniform in ±0.1.
    End: past 0.2 rad or at 1 m from the middle; truncated at 1000 steps.
    Arguments: none.
    """

    metadata = metadata(1 / STEP_SECONDS)

    def __init__(self, render_mode: str | None = None) -> None:
        super().__init__(render_mode)
        self.observation_space = box(2 * RAIL, 20, 1, 40)
        self.action_space = box(1)
        self.model = mujoco.MjModel.from_xml_string(MODEL)
        self.data = mujoco.MjData(self.model)

    def start(self) -> None:
        mujoco.mj_resetData(self.model, self.data)
        self.data.qpos[:] = _draw_starts(self.np_random, 1)[0, ::2]

    def advance(self, action: np.ndarray) -> tuple[float, bool]:
        self.data.ctrl[0] = min(max(action[0], -1.0), 1.0)
        mujoco.mj_step(self.model, self.data)
        x, angle = self.data.qpos.tolist()
        return 1 + CENTRE_BONUS * (1 - abs(x) / RAIL), abs(angle) > FALLEN_ANGLE or abs(x) >= RAIL

    def observe(self) -> np.ndarray:
        (x, angle), (velocity, spin) = self.data.qpos.tolist(), self.data.qvel.tolist()
        return np.array([x, velocity, angle, spin], np.float32)

    def draw(self, observation: np.ndarray) -> Canvas:
        return scenes.pole_on_cart(observation[0], observation[2], RAIL, (0.36, 0.16), (0.06, 0.6))

    def twin(self) -> Twin:
        pole = self.model.body("pole")
        mass, reach = pole.mass[0], pole.ipos[2]
        masses = [self.model.body_mass.sum(), mass * reach, pole.inertia.max() + mass * reach**2]
        return Twin(_twin_step, _draw_starts, np.array(masses, np.float32))


class PendulumVectorEnv(TwinVectorEnv):
    env_class = PendulumEnv


def _draw_starts(rng: np.random.Generator, count: int) -> np.ndarray:
    states = np.zeros((count, 4))
    states[:, 2] = rng.uniform(-START_ANGLE, START_ANGLE, count)
    return states


@kernel
def _twin_step(
    masses: np.ndarray, state: np.ndarray, action: np.ndarray, outcome: np.ndarray
) -> None:
    """The two-body equations, with damping added to the mass matrix as MuJoCo's Euler does."""
    x, velocity, angle, spin = load(state, 0), load(state, 1), load(state, 2), load(state, 3)
    sin, cos = sin_cos(angle)
    mass, inertia = masses[0] + STEP_SECONDS * DAMPING, masses[2] + STEP_SECONDS * DAMPING
    moment = masses[1]
    force = MAX_FORCE * clip(load(action, 0), -1.0, 1.0)
    force += moment * spin * spin * sin - DAMPING * velocity
    torque = moment * GRAVITY * sin - DAMPING * spin
    coupling = moment * cos
    scale = STEP_SECONDS / (mass * inertia - coupling * coupling)
    velocity += scale * (inertia * force - coupling * torque)
    spin += scale * (mass * torque - coupling * force)
    x += STEP_SECONDS * velocity
    angle += STEP_SECONDS * spin
    store(state, 0, x)
    store(state, 1, velocity)
    store(state, 2, angle)
    store(state, 3, spin)
    store(outcome, REWARD, 1 + CENTRE_BONUS * (1 - absolute(x) * (1 / RAIL)))
    store(outcome, TERMINATED, maximum(absolute(angle) > FALLEN_ANGLE, absolute(x) >= RAIL))
