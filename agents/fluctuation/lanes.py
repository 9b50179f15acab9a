"""The fluctuation rule fused with a twin whose action is the parameters, a run in every lane."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types

from ...circuits.jit import inline, kernel
from ...circuits.simd import (
    BLOCK,
    LANES,
    any_lane,
    clip,
    load,
    multiply_add,
    new_block,
    sin_cos,
    store,
)
from ...envs.twin import REWARD, TWIN_STEP, Twin
from ..fused import pointer_to
from .rule import STEP_SECONDS, Rule, draw_period

# Each parameter's rows of the block `swinging`, and the rows of `common`.
_CENTRE, _CLOCK, _PERIOD, _RATE, _CYCLE, _SWING, _ROWS = range(7)
_AMPLITUDE, _RECENT_SUM, _FRESH_SUM = range(3)


class FusedFluctuations:
    """Up to `LANES` learners with one rule. The twin's action is the parameters over `scale`."""

    def __init__(
        self, rule: Rule, centres: np.ndarray, seeds: Sequence[int], twin: Twin, scale: float
    ) -> None:
        (self._runs, count), self.rule, self.steps = centres.shape, rule, 0
        self._twin, self._scale = twin, scale
        self._seeds = np.resize(np.array(seeds, np.int64), LANES)
        self._swinging, self._common = new_block(_ROWS * count), new_block(3)
        self._swinging[_CENTRE::_ROWS] = np.resize(centres, (LANES, count)).T
        periods = [[draw_period(s, i, 0, rule.period) for s in self._seeds] for i in range(count)]
        self._swinging[_PERIOD::_ROWS] = periods
        self._swinging[_RATE::_ROWS] = 2 * np.pi / np.array(periods)
        self._common[_AMPLITUDE] = rule.amplitude
        starts = twin.draw_starts(np.random.default_rng(0), LANES)
        world = new_block(starts.shape[1])
        world[:] = starts.T
        rest = (new_block(rule.steps("window")), world, new_block(count), new_block(2))
        self._blocks = (self._swinging, self._common, *rest)
        self._live = _live.compile(_LIVE)

    @property
    def centres(self) -> np.ndarray:
        return self._swinging[_CENTRE::_ROWS, : self._runs].T.astype(float)

    @property
    def amplitude(self) -> np.ndarray:
        return self._common[_AMPLITUDE, : self._runs].astype(float)

    @property
    def performance(self) -> np.ndarray:
        """The mean over the window, per second."""
        return self._common[_RECENT_SUM, : self._runs].astype(float) / self.rule.window

    @property
    def world(self) -> np.ndarray:
        """Each run's state of the twin."""
        return self._blocks[3][:, : self._runs].T.astype(float)

    def live(self, steps: int) -> None:
        rule = self.rule
        rates = (rule.learning_rate, rule.convergence_rate, rule.recovery * STEP_SECONDS)
        sizes = (rule.amplitude, rule.max_amplitude, rule.limit, rule.period, 1 / self._scale)
        times = (self.steps, self.steps + steps, rule.steps("transient"), rule.steps("lifetime"))
        step, constants = pointer_to(self._twin.step, TWIN_STEP), self._twin.constants
        self._live(step, constants, self._blocks, self._seeds, (*rates, *sizes), times)
        self.steps += steps


_LIVE = types.none(
    types.FunctionType(TWIN_STEP),
    types.float32[::1],
    types.UniTuple(BLOCK, 6),
    types.int64[::1],
    types.UniTuple(types.float64, 8),
    types.UniTuple(types.int64, 4),
)


@kernel
def _live(
    twin_step: Any,
    constants: np.ndarray,
    blocks: tuple[np.ndarray, ...],
    seeds: np.ndarray,
    rule: tuple[float, ...],
    times: tuple[int, ...],
) -> None:
    swinging, common, recent, world, action, outcome = blocks
    learning_rate, convergence_rate, recovery, first_amplitude, most, limit, period, unit = rule
    first, last, transient, lifetime = times
    window = len(recent)
    slot = first % window
    for step in range(first, last):
        amplitude = load(common, _AMPLITUDE)
        for i in range(len(action)):
            at = _ROWS * i
            store(swinging, at + _CLOCK, load(swinging, at + _CLOCK) + 1)
            if any_lane(load(swinging, at + _CLOCK) > load(swinging, at + _PERIOD)):
                _restart_cycles(swinging, i, seeds, period)
            swing = sin_cos(load(swinging, at + _CLOCK) * load(swinging, at + _RATE))[0]
            store(swinging, at + _SWING, swing)
            store(action, i, multiply_add(amplitude, swing, load(swinging, at + _CENTRE)) * unit)
        twin_step(constants, world, action, outcome)
        performance, recent_sum = load(outcome, REWARD), load(common, _RECENT_SUM)
        if step >= transient:
            surprise = performance - recent_sum * (1 / window)
            level = first_amplitude * max(0.0, 1 - step / max(1, lifetime))
            change = recovery * (level - amplitude) - convergence_rate * surprise
            amplitude = clip(amplitude + change, 0.0, most)
            store(common, _AMPLITUDE, amplitude)
            pull = learning_rate * amplitude * surprise
            for at in range(0, len(swinging), _ROWS):
                centre = multiply_add(
                    pull, load(swinging, at + _SWING), load(swinging, at + _CENTRE)
                )
                store(swinging, at + _CENTRE, clip(centre, -limit, limit))
        store(common, _RECENT_SUM, recent_sum + (performance - load(recent, slot)))
        store(common, _FRESH_SUM, load(common, _FRESH_SUM) + performance)
        store(recent, slot, performance)
        slot += 1
        if slot == window:  # start the sum afresh, before float32's rounding errors pile up
            store(common, _RECENT_SUM, load(common, _FRESH_SUM))
            store(common, _FRESH_SUM, 0.0)
            slot = 0


@inline
def _restart_cycles(swinging: np.ndarray, parameter: int, seeds: np.ndarray, mean: float) -> None:
    at = _ROWS * parameter
    for lane in range(LANES):
        if swinging[at + _CLOCK, lane] > swinging[at + _PERIOD, lane]:
            swinging[at + _CYCLE, lane] += 1
            period = draw_period(seeds[lane], parameter, int(swinging[at + _CYCLE, lane]), mean)
            swinging[at + _CLOCK, lane] = 0
            swinging[at + _PERIOD, lane] = period
            swinging[at + _RATE, lane] = 2 * np.pi / period
