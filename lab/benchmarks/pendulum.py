"""The tap-withdrawal circuit on the pendulum: a Python loop, fused rollouts and real training."""

import contextlib
import copy
import functools
from typing import Any

import mujoco
import numpy as np

from ...agents.fused import FusedRollouts
from ...agents.learner import Learner, never
from ...circuits.controller import Controller
from ...circuits.lanes import LaneCompiler
from ...circuits.parameters import Parameters
from ...envs.pendulum import PendulumEnv
from ..plan import Budget, Plan
from ..training import make_learner
from .timing import Race, Work

_LOOP, _FUSED, _TRAINING = (
    "Python loop: compiled circuit, bare MuJoCo",
    "fused rollouts",
    "training",
)
_TRAINING_ITERATIONS, _EPISODE_STEPS = 300, 1000


def measure(rounds: int) -> list[dict[str, Any]]:
    plan = Plan.checked("TWPendulum-v0", {}, "tw", {}, 0, Budget())
    with contextlib.ExitStack() as stack:
        one, two = (stack.enter_context(contextlib.closing(make_learner(plan, n))) for n in (1, 2))
        works = {_TRAINING: _training(one), f"{_TRAINING}, 2 workers": _training(two)}
        works[_TRAINING]()
        controller = one.policy().controller  # type: ignore[attr-defined]
        works |= {_LOOP: functools.partial(_python_loop, controller, PendulumEnv())}
        for name, workers in ((_FUSED, 1), (f"{_FUSED}, 2 workers", 2)):
            rollouts = FusedRollouts(PendulumEnv().twin(), 4, _EPISODE_STEPS, workers)
            works[name] = _fused(controller, stack.enter_context(contextlib.closing(rollouts)))
        race = Race(works, rounds)
    return [
        race.row(_LOOP),
        race.row(_FUSED, _LOOP),
        race.row(f"{_FUSED}, 2 workers", _FUSED),
        race.row(_TRAINING, _FUSED),
        race.row(f"{_TRAINING}, 2 workers", _TRAINING),
    ]


def _python_loop(controller: Controller, env: PendulumEnv) -> int:
    """No Gymnasium, no checks and no reward: the least that a Python loop can do."""
    model, data, observation, episodes = env.model, env.data, np.zeros((1, 4)), 30
    position, velocity, control = data.qpos, data.qvel, data.ctrl
    for _ in range(episodes):
        env.start()
        potentials = controller.rest()
        for _ in range(_EPISODE_STEPS):
            observation[0, ::2], observation[0, 1::2] = position, velocity
            control[0] = controller.step(potentials, observation)[0, 0]
            mujoco.mj_step(model, data)
    return episodes * _EPISODE_STEPS


def _fused(controller: Any, rollouts: FusedRollouts) -> Work:
    parameters = Parameters(controller)
    programs = LaneCompiler(parameters)(np.tile(parameters.space.start, (128, 1)))
    starts = PendulumEnv().twin().draw_starts(np.random.default_rng(0), 32)[None]
    return lambda: rollouts.play(programs, starts)[1]


def _training(learner: Learner) -> Work:
    """The default search from its start: screening, proposals and all."""
    start = learner.checkpoint()

    def work() -> int:
        learner.restore(copy.deepcopy(start))
        learner.env_steps = 0
        for _ in range(_TRAINING_ITERATIONS):
            learner.advance(never)
        return learner.env_steps

    return work
