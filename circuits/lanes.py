"""The conductance model in float32, with another candidate and episode in every lane.

It computes what `conductance` does. Potentials are kept relative to -40 mV, the synapses from
sensory and held neurons are summed once a step instead of once a substep, and each lane's
constants are laid out in the order in which `_step` reads them.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import types

from .conductance import SUBSTEP_SECONDS, SUBSTEPS, resting_potentials, synapse_table
from .jit import inline, kernel
from .maps import MotorMap
from .parameters import Parameters
from .simd import BLOCK, Lanes, clip, load, multiply_add, one_plus_exp2, spread, store, where
from .wiring import ACTIVE_POTENTIAL, HALF_ACTIVATION, REST_POTENTIAL

# step(layout, constants, state, observation, action)
CONTROLLER_STEP = types.none(types.int32[::1], BLOCK, BLOCK, BLOCK, BLOCK)

_REST = REST_POTENTIAL - HALF_ACTIVATION
_SENSOR_SPAN = ACTIVE_POTENTIAL - REST_POTENTIAL
# With slopes within bounds, potentials within this many mV keep `one_plus_exp2` in its range.
_POTENTIAL_LIMIT = 170.0
_HEADER = 5


@dataclass(frozen=True, eq=False)
class LanePrograms:
    """Candidates as the fused rollout takes them: one `step` kernel and `layout` for all,
    a row of `constants` for each, and the `state` in which an episode starts."""

    step: Any
    layout: np.ndarray
    constants: np.ndarray
    state: np.ndarray
    actions: int
    warms_up: bool


class LaneCompiler:
    """Turns parameter vectors of one wiring into `LanePrograms`."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        circuit, motors = parameters.template.circuit, parameters.template.motors
        synapses = synapse_table(circuit)
        self._reversal = synapses["reversal"] - HALF_ACTIVATION
        cells = [circuit.index(name) for name in circuit.integrated]
        neurons = len(circuit.neurons)
        # Where each kind of column starts in the table that `__call__` builds.
        sizes = [0, neurons, neurons, neurons, len(synapses), len(synapses)]
        pull, total, inertia, weight, slope, reversal = np.cumsum(sizes)

        layout = [neurons, len(circuit.sensory), len(cells), len(circuit.motor)]
        layout += [motors.first_choice is not None, *map(circuit.index, circuit.sensory)]
        order: list[int] = []
        from_cell = np.isin(synapses["source"], cells)
        for recurrent in (False, True):
            inputs = [
                np.flatnonzero((synapses["target"] == c) & (from_cell == recurrent)) for c in cells
            ]
            chemical = [[k for k in each if not synapses["gap"][k]] for each in inputs]
            gaps = [[k for k in each if synapses["gap"][k]] for each in inputs]
            for kind in (chemical, gaps):
                sources = [synapses["source"][k] for each in kind for k in each]
                layout += [len(sources), *sources]
            order += [slope + k for each in chemical for k in each]
            for cell, its_chemical, its_gaps in zip(cells, chemical, gaps, strict=True):
                layout += [cell, len(its_chemical), len(its_gaps)]
                order += [inertia + cell] if recurrent else [pull + cell, total + cell]
                order += [first + k for k in its_chemical for first in (weight, reversal)]
                order += [weight + k for k in its_gaps]
        self._order = np.array(order, np.intp)
        self._layout = np.array([*layout, *map(circuit.index, circuit.motor)], np.int32)
        rest = resting_potentials(circuit) - HALF_ACTIVATION
        self._state = np.zeros(3 * neurons + len(synapses), np.float32)
        self._state[:neurons] = rest.clip(-_POTENTIAL_LIMIT, _POTENTIAL_LIMIT)

    def __call__(self, vectors: np.ndarray) -> LanePrograms:
        tables, count = self._parameters.tables(vectors), len(vectors)
        sensors, motors = self._parameters.template.sensors, self._parameters.template.motors
        inertia, leak = tables["membrane_capacitance"] / SUBSTEP_SECONDS, tables["leak_conductance"]
        columns = [
            leak * (tables["leak_potential"] - HALF_ACTIVATION),
            leak + inertia,
            inertia,
            tables["weight"],
            tables["slope"] * -math.log2(math.e),
            np.tile(self._reversal, (count, 1)),
        ]
        ceiling = 1.0 if sensors.saturates else (_POTENTIAL_LIMIT - _REST) / _SENSOR_SPAN
        gain = 1 / (ACTIVE_POTENTIAL - motors.silent_potential)
        offset = (HALF_ACTIVATION - motors.silent_potential) * gain
        parts = [
            np.full((count, 1), ceiling),
            np.dstack([tables["sensor_bias"], tables["sensor_weight"]]).reshape(count, -1),
            np.hstack(columns, dtype=np.float32).take(self._order, axis=1),
            np.tile([gain, offset], (count, 1)),
            motor_rows(tables, motors),
        ]
        constants = np.ascontiguousarray(np.hstack(parts, dtype=np.float32))
        layout, state = self._layout, self._state
        return LanePrograms(_step, layout, constants, state, motors.actions, warms_up=True)


def motor_rows(tables: dict[str, np.ndarray], motors: MotorMap) -> np.ndarray:
    """Each candidate's motor map, as `write_actions` reads it."""
    count = len(tables["motor_bias"])
    limits = np.broadcast_to(
        np.column_stack([motors.low, motors.high]), (count, len(motors.low), 2)
    )
    rows = np.dstack([tables["motor_bias"], tables["motor_weight"], limits]).reshape(count, -1)
    return np.hstack([np.full((count, 1), motors.first_choice or 0), rows])


@kernel
def _step(
    layout: np.ndarray,
    constants: np.ndarray,
    state: np.ndarray,
    observation: np.ndarray,
    action: np.ndarray,
) -> None:
    """`at` walks along the layout and `row` down the constants.

    The state holds the potentials, two sums for each neuron, and a note for each synapse.
    """
    neurons, sensors, cells = layout[0], layout[1], layout[2]
    pulls, totals, notes = neurons, 2 * neurons, 3 * neurons
    row = 1
    for i in range(sensors):
        drive = load(constants, row)
        for j in range(len(observation)):
            drive = multiply_add(load(constants, row + 1 + j), load(observation, j), drive)
        row += 1 + len(observation)
        drive = clip(drive, 0.0, load(constants, 0))
        store(state, layout[_HEADER + i], multiply_add(drive, _SENSOR_SPAN, _REST))

    at, row, next_notes = _note_sources(layout, _HEADER + sensors, constants, row, state, notes)
    for _ in range(cells):
        cell, sums = layout[np.uint64(at)], (load(constants, row), load(constants, row + 1))
        sums, row, next_notes = _add_inputs(sums, layout, at, constants, row + 2, state, next_notes)
        store(state, pulls + cell, sums[0])
        store(state, totals + cell, sums[1])
        at += 3

    first_at, first_row = at, row
    for _ in range(SUBSTEPS):
        at, row, next_notes = _note_sources(layout, first_at, constants, first_row, state, notes)
        for _ in range(cells):
            cell = layout[np.uint64(at)]
            pull = multiply_add(load(constants, row), load(state, cell), load(state, pulls + cell))
            sums = (pull, load(state, totals + cell))
            sums, row, next_notes = _add_inputs(
                sums, layout, at, constants, row + 1, state, next_notes
            )
            store(state, cell, sums[0] / sums[1])
            at += 3
    gain, offset = load(constants, row), load(constants, row + 1)
    for j in range(layout[3]):
        activity = multiply_add(load(state, layout[at + j]), gain, offset)
        store(state, pulls + j, clip(activity, 0.0, 1.0))  # the sums have served their turn
    write_actions(constants, row + 2, state, pulls, layout[3], layout[4], action)


@inline
def _note_sources(
    layout: np.ndarray, at: int, constants: np.ndarray, row: int, state: np.ndarray, notes: int
) -> tuple[int, int, tuple[int, int]]:
    """Note each chemical synapse's sigmoid denominator, then each gap junction's source potential.

    A loop of its own keeps the polynomial in registers, and lets neurons update in place.
    """
    chemical = layout[np.uint64(at)]
    for k in range(chemical):
        presynaptic = load(state, layout[np.uint64(at + 1 + k)])
        store(state, notes + k, one_plus_exp2(load(constants, row + k), presynaptic))
    at += 1 + chemical
    gaps = layout[np.uint64(at)]
    for k in range(gaps):
        store(state, notes + chemical + k, load(state, layout[np.uint64(at + 1 + k)]))
    return at + 1 + gaps, row + chemical, (notes, notes + chemical)


@inline
def _add_inputs(
    sums: tuple[Lanes, Lanes],
    layout: np.ndarray,
    at: int,
    constants: np.ndarray,
    row: int,
    state: np.ndarray,
    next_notes: tuple[int, int],
) -> tuple[tuple[Lanes, Lanes], int, tuple[int, int]]:
    (pull, total), (chemical, gap) = sums, next_notes
    for _ in range(layout[np.uint64(at + 1)]):
        conductance = load(constants, row) / load(state, chemical)
        pull = multiply_add(conductance, load(constants, row + 1), pull)
        total += conductance
        row, chemical = row + 2, chemical + 1
    for _ in range(layout[np.uint64(at + 2)]):
        pull = multiply_add(load(constants, row), load(state, gap), pull)
        total += load(constants, row)
        row, gap = row + 1, gap + 1
    return (pull, total), row, (chemical, gap)


@inline
def write_actions(
    constants: np.ndarray,
    row: int,
    state: np.ndarray,
    activities: int,
    motors: int,
    discrete: int,
    action: np.ndarray,
) -> None:
    """Apply the motor map, from `row` to the end, to `motors` rows of `state` from `activities`."""
    first_choice = load(constants, row)
    row += 1
    largest = spread(-np.inf)
    for i in range((len(constants) - row) // (motors + 3)):
        output = load(constants, row)
        for j in range(motors):
            activity = load(state, activities + j)
            output = multiply_add(load(constants, row + 1 + j), activity, output)
        output = clip(output, load(constants, row + motors + 1), load(constants, row + motors + 2))
        row += motors + 3
        if discrete:
            store(action, 0, where(output > largest, first_choice + i, load(action, 0)))
            largest = where(output > largest, output, largest)
        else:
            store(action, i, output)
