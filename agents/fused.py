"""Rollouts in which a controller and a task's twin run together in one compiled loop."""

import functools
from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from numba import types

from ..circuits.jit import inline, kernel
from ..circuits.lanes import CONTROLLER_STEP, LanePrograms
from ..circuits.simd import BLOCK, LANES, any_lane, load, maximum, new_block, store
from ..envs.recipe import step_limit
from ..envs.twin import REWARD, TERMINATED, TWIN_STEP, Twin
from .crew import Crew, increment
from .learner import Abandoned, Stop
from .rollouts import Rollouts
from .searches.base import Trials

# Large circuits are played a few at a time, to bound memory and the wait after Ctrl-C.
_CHUNK_PARAMETERS = 1_000_000
_BROKEN_RETURN = -1e30  # for a candidate whose numbers overflowed

# Rows of the block in which each lane keeps account of its episode.
_RETURN, _STEPS, _BUSY = range(3)


class TwinRollouts(Rollouts):
    """A search's trials on an environment's twin. `compile` makes programs of candidates."""

    def __init__(
        self,
        env: gym.Env[Any, Any],
        twin: Twin,
        compile: Callable[[np.ndarray], LanePrograms],
        workers: int,
    ) -> None:
        observations = gym.spaces.flatdim(env.observation_space)
        self._fused = FusedRollouts(twin, observations, step_limit(env), workers)
        self._twin, self._compile = twin, compile

    def play(self, trials: Trials, stop: Stop) -> tuple[np.ndarray, int]:
        (count, size), episodes = trials.candidates.shape, trials.episodes
        groups = 1 if trials.shared else count
        starts = self._twin.draw_starts(np.random.default_rng(trials.seed), groups * episodes)
        starts = starts.reshape(groups, episodes, -1)
        returns, steps = np.empty((count, episodes)), 0
        chunk = max(1, _CHUNK_PARAMETERS // (size * episodes))
        for first in range(0, count, chunk):
            if first and stop():
                raise Abandoned
            rows = slice(first, first + chunk)
            programs = self._compile(trials.candidates[rows])
            returns[rows], taken = self._fused.play(
                programs, starts if trials.shared else starts[rows]
            )
            steps += taken
        return np.where(np.isfinite(returns), returns, _BROKEN_RETURN), steps

    def close(self) -> None:
        self._fused.close()


class FusedRollouts:
    """Plays episodes on `workers` threads. Each lane takes the next episode when its own ends."""

    def __init__(self, twin: Twin, observations: int, step_limit: int, workers: int) -> None:
        self._twin, self._observations, self._step_limit = twin, observations, step_limit
        self._crew = Crew(workers)
        # With the two steps as function pointers, one cached kernel serves every pairing.
        # Its entry point skips numba's typing of arguments, which holds the GIL for 0.1 ms.
        self._play = _play.compile(_PLAY)

    def play(self, programs: LanePrograms, starts: np.ndarray) -> tuple[np.ndarray, int]:
        """Each candidate's returns, and the steps taken in all.

        `starts` has shape (candidates, episodes, state), or (1, episodes, state) if shared.
        """
        starts = np.ascontiguousarray(starts, np.float32)
        returns = np.empty((len(programs.constants), starts.shape[1]))
        next_episode = np.zeros(1, np.int64)
        steps = pointer_to(programs.step, CONTROLLER_STEP), pointer_to(self._twin.step, TWIN_STEP)

        def work() -> int:
            rows = (programs.constants.shape[1], len(programs.state), starts.shape[2])
            return self._play(
                *steps,
                (programs.layout, programs.constants, programs.state, self._twin.constants, starts),
                tuple(new_block(each) for each in (*rows, programs.actions, 2, 3)),
                (self._observations, self._step_limit, int(programs.warms_up)),
                np.empty(LANES, np.int64),
                (next_episode, self._crew.bell),
                returns,
            )

        return returns, self._crew.run(work, useful=-(-returns.size // LANES))

    def close(self) -> None:
        self._crew.close()


@functools.cache
def pointer_to(step: Any, signature: Any) -> Any:
    """A kernel as an argument for another."""
    return types.CompileResultWAP(step.get_compile_result(signature))


@inline
def _fill_lane(block: np.ndarray, lane: int, values: np.ndarray) -> None:
    for row in range(len(values)):
        block[row, lane] = values[row]


_PLAY = types.int64(
    types.FunctionType(CONTROLLER_STEP),
    types.FunctionType(TWIN_STEP),
    types.Tuple(
        (types.int32[::1], BLOCK, types.float32[::1], types.float32[::1], types.float32[:, :, ::1])
    ),
    types.UniTuple(BLOCK, 6),
    types.UniTuple(types.int64, 3),
    types.int64[::1],
    types.UniTuple(types.int64[::1], 2),
    types.float64[:, ::1],
)


@kernel
def _play(
    controller_step: Any,
    twin_step: Any,
    inputs: tuple[np.ndarray, ...],
    blocks: tuple[np.ndarray, ...],
    sizes: tuple[int, int, int],
    playing: np.ndarray,
    counters: tuple[np.ndarray, np.ndarray],
    returns: np.ndarray,
) -> int:
    next_episode, bell = counters
    increment(bell)
    layout, candidates, rest, twin_constants, starts = inputs
    constants, controller, world, action, outcome, account = blocks
    observations, step_limit, warm_up = sizes
    episodes, busy, live_steps = returns.shape[1], 0, 0
    # Idle lanes compute too, so give them real numbers: NaN and denormals can be slow.
    for lane in range(LANES):
        _fill_lane(constants, lane, candidates[0])
        playing[lane] = -1
    store(account, _BUSY, 1.0)
    store(outcome, TERMINATED, 1.0)

    while True:
        steps = load(account, _STEPS)
        ended = maximum(load(outcome, TERMINATED), steps >= step_limit)
        if any_lane(load(account, _BUSY) * maximum(ended, steps <= 0.0)):
            for lane in range(LANES):
                if not account[_BUSY, lane]:
                    continue
                ticket = playing[lane]
                warmed_up = ticket >= 0 and account[_STEPS, lane] == 0
                if not warmed_up:
                    if not outcome[TERMINATED, lane] and account[_STEPS, lane] < step_limit:
                        continue
                    if ticket >= 0:
                        returns[ticket // episodes, ticket % episodes] = account[_RETURN, lane]
                        live_steps += int(account[_STEPS, lane])
                        busy -= 1
                    ticket = playing[lane] = increment(next_episode)
                    if ticket >= returns.size:
                        account[_BUSY, lane] = 0
                        continue
                    busy += 1
                    _fill_lane(constants, lane, candidates[ticket // episodes])
                    _fill_lane(controller, lane, rest)
                    account[_STEPS, lane] = -warm_up
                # The twin moved during the warm-up update too, so it starts again after it.
                _fill_lane(world, lane, starts[ticket // episodes % len(starts), ticket % episodes])
                account[_RETURN, lane] = 0
            if busy == 0:
                return live_steps
        controller_step(layout, constants, controller, world[:observations], action)
        twin_step(twin_constants, world, action, outcome)
        store(account, _RETURN, load(account, _RETURN) + load(outcome, REWARD))
        store(account, _STEPS, load(account, _STEPS) + 1)
