"""The `wave` agent: a travelling wave of contraction, the yardstick for swimmers."""

import contextlib
import dataclasses
import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..circuits.errors import InputError, check_number
from ..circuits.jit import kernel
from ..circuits.space import Range, SearchSpace
from ..envs.aquatic import physics
from ..envs.aquatic.body import Body
from ..envs.aquatic.env import AquaticEnv
from ..envs.aquatic.physics import CONTRACTION_STEPS, Arrays, distance, swim
from ..envs.recipe import Recipe, step_limit
from .learner import Job
from .policy import Interface, Policy, State
from .searched import SearchLearner, SearchSettings
from .searches import SEARCHES
from .settings import setting
from .threaded import ThreadedRollouts

# An output's phase, in cycles, is `travel` times its place along x, y, z and outwards from the
# long axis, in body lengths; plus `side` times the side of its limb or wing that it lies on.
_RANGES = {
    "period": Range(25.0, 200.0, logarithmic=True),
    "duty": Range(0.0, 0.5),
    "travel": Range(-3.0, 3.0),
    "side": Range(-0.5, 0.5),
}
_START = {"period": [100.0], "duty": [0.25], "travel": [2, 0, 0, 0], "side": [0, 0, 0.25, 0]}
_LARGE_BODY = 400
_LIMB_RADIUS = 1.8  # cell spacings


class WavePolicy(Policy):
    """Output i fires at step t if `(t / period + phases[i]) % 1` is within the first `duty` of a
    cycle, or within its first step."""

    kind = "wave"

    def __init__(
        self, parameters: dict[str, list[float]], phases: Any, interface: Interface, env: Recipe
    ) -> None:
        super().__init__(interface, env)
        self.parameters, self.phases = parameters, np.array(phases, float)
        (self.period,), (self.duty,) = parameters["period"], parameters["duty"]
        check_number("the period", self.period, 1, 1_000_000)
        check_number("the duty", self.duty, 0, 1)
        if self.phases.shape != interface.action_shape or not np.isfinite(self.phases).all():
            raise InputError("a wave needs one finite phase for each output")

    @property
    def parameter_count(self) -> int:
        return sum(map(len, self.parameters.values()))

    def begin(self, observations: np.ndarray) -> State:
        return (np.zeros((len(observations), 1)),)

    def act(self, observations: np.ndarray, state: State, deterministic: bool = True) -> np.ndarray:
        (clock,) = state
        cycles = clock / self.period + self.phases
        clock += 1
        return cycles - np.floor(cycles) < self.duty + 1 / self.period

    def to_saved(self, path: Path) -> dict[str, Any]:
        return {"parameters": self.parameters, "phases": self.phases.tolist()}

    @classmethod
    def from_saved(
        cls, data: dict[str, Any], path: Path, interface: Interface, env: Recipe
    ) -> Self:
        return cls(dict(data["parameters"]), data["phases"], interface, env)


@dataclass(frozen=True)
class WaveSettings(SearchSettings):
    search: str = setting(None, "auto, or cma for a body of over 400 cells", choices=SEARCHES)
    step: float = setting(0.04, "size of a move, as a share of the range", (1e-6, 1))


class WaveLearner(SearchLearner):
    settings_class = WaveSettings

    def __init__(self, job: Job, settings: WaveSettings) -> None:
        super().__init__(job, settings)
        space = SearchSpace(
            _RANGES, {name: np.array(start, float) for name, start in _START.items()}
        )
        with contextlib.closing(job.recipe.make()) as env:
            task: AquaticEnv = env.unwrapped  # type: ignore[assignment]
            # A large body affords few episodes, which go further refining the start than screening.
            usual = "auto" if len(task.body.cells) <= _LARGE_BODY else "cma"
            self.settings = dataclasses.replace(self.settings, search=settings.search or usual)
            features = _features(task.body)
            make_policy = functools.partial(_wave, space, features, Interface.of(env), job.recipe)
            if not settings.twin:
                self.prepare(env, space, make_policy)
                return
            steps = step_limit(env)

        def episode(vector: np.ndarray, _: int, steps: int = steps) -> tuple[float, int]:
            wave = make_policy(vector)
            swum = fused_wave(task.new_twin().arrays, wave.phases, wave.period, wave.duty, steps)
            if np.isnan(swum):
                raise InputError(physics.UNSTABLE)
            return swum, steps

        episode(space.start, 0, 1)  # compiles
        self._rollouts, self.on_twin = ThreadedRollouts(episode, job.workers), True
        self.search_in(space, make_policy, cheap=False)


def _features(body: Body) -> np.ndarray:
    """For each output: its four places, then its four sides."""
    from scipy.spatial import KDTree

    near = KDTree(body.cells).query_ball_point(body.outputs, _LIMB_RADIUS)
    offsets = body.outputs - np.array([body.cells[cells].mean(axis=0) for cells in near])
    across = body.outputs * (0, 1, 1)
    radii = np.linalg.norm(across, axis=1, keepdims=True)
    outwards = (offsets * across).sum(axis=1, keepdims=True) / np.maximum(radii, 1e-9)
    sides = np.clip(np.hstack([offsets, outwards]) / 0.4, -1, 1)
    return np.hstack([body.outputs / body.length, radii / body.length, sides])


def _wave(
    space: SearchSpace,
    features: np.ndarray,
    interface: Interface,
    recipe: Recipe,
    vector: np.ndarray,
) -> WavePolicy:
    parameters = {name: vector[axes].tolist() for name, axes in space.groups.items()}
    phases = features @ (parameters["travel"] + parameters["side"])
    return WavePolicy(parameters, phases, interface, recipe)


@kernel
def fused_wave(body: Arrays, phases: np.ndarray, period: float, duty: float, steps: int) -> float:
    for time in range(steps):
        for output in range(len(phases)):
            cycles = time / period + phases[output]
            if cycles - np.floor(cycles) < duty + 1 / period:
                body[1][output] = CONTRACTION_STEPS
        swim(body)
    return float(distance(body))
