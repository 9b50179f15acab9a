import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nervegym.agents import load, ports
from nervegym.circuits import CircuitBuilder, InputError, Neuron, tap_withdrawal
from nervegym.circuits.conductance import ConductanceController
from nervegym.circuits.ctrnn_lanes import CtrnnParameters
from nervegym.circuits.jit import kernel
from nervegym.circuits.lanes import LaneCompiler
from nervegym.circuits.parameters import Parameters, Scaling
from nervegym.circuits.rewire import rewired
from nervegym.circuits.simd import LANES, new_block, one_plus_exp2, sin_cos, store
from nervegym.circuits.simd import load as load_row

SCALING = Scaling(np.full(4, 0.1), np.full(4, 0.5), 0.0, np.ones(1))


def family(env_id, circuit=None):
    env, circuit = gym.make(env_id), circuit or tap_withdrawal()
    motors = ports.blank_motors(len(circuit.motor), env)
    scaling = Scaling(np.full(4, 0.1), np.full(4, 0.5), 0 * motors.bias, 1 + 0 * motors.bias)
    parameters = Parameters(
        ConductanceController(circuit, *ports.blank_maps(circuit, env)), scaling
    )
    return parameters, LaneCompiler(parameters)


def test_the_circuit_has_the_papers_size():
    circuit = tap_withdrawal()
    assert (len(circuit.neurons), len(circuit.synapses)) == (11, 28)
    assert load("pretrained:TWPendulum-v0").parameter_count == 75


def test_a_step_follows_the_membrane_equation():
    controller = load("pretrained:TWPendulum-v0").controller
    circuit, observation = controller.circuit, np.array([[0.3, 0, -0.05, 0]])
    v = dict.fromkeys(circuit.names, -70.0) | {"ALM": -70 + 50 * 0.3, "AVM": -70 + 50 * 0.05 / 0.12}
    for _ in range(10):
        new = {}
        for cell in (n for n in circuit.neurons if n.name in circuit.integrated):
            pulls = [(cell.membrane_capacitance / 0.01, v[cell.name])]
            pulls.append((cell.leak_conductance, cell.leak_potential))
            for s in (s for s in circuit.synapses if s.target == cell.name):
                g = s.weight / (1 + np.exp(-s.slope * (v[s.source] + 40)))
                kinds = {
                    "excitatory": (g, 0),
                    "inhibitory": (g, -90),
                    "gap": (s.weight, v[s.source]),
                }
                pulls.append(kinds[s.kind])
            new[cell.name] = sum(g * e for g, e in pulls) / sum(g for g, _ in pulls)
        v |= new
    action = controller.step(potentials := controller.rest(), observation)
    assert potentials[0] == pytest.approx(list(v.values()))
    forward, reverse = (np.clip((v[name] + 70) / 50, 0, 1) for name in ("FWD", "REV"))
    assert action[0, 0] == pytest.approx(0.3 * (forward - reverse))


def test_currents_balance_the_leak_at_equilibrium():
    controller = load("pretrained:TWMountainCar-v0").controller
    potentials = controller.rest()
    for _ in range(3000):
        controller.step(potentials, np.array([[-0.5, 0.0]]))
    currents = controller.currents(potentials)[0]
    for cell, v in zip(controller.circuit.neurons, potentials[0], strict=True):
        if cell.name in controller.circuit.integrated:
            inflow = sum(
                c for c, k in zip(currents, controller.links, strict=True) if k.target == cell.name
            )
            assert inflow == pytest.approx(
                cell.leak_conductance * (v - cell.leak_potential), abs=1e-6
            )


def test_the_authors_trace_is_reproduced(reference):
    trace = pd.read_csv(reference / "tap-withdrawal/pendulum-trace.csv")
    controller = load(reference / "tap-withdrawal/pendulum.bnn", "TWPendulum-v0").controller
    potentials, names = controller.rest(), list(trace.columns[3:])
    for _, row in trace.iterrows():
        action = controller.step(potentials, np.array([[row.position, 0, row.angle, 0]]))
        assert action[0, 0] == pytest.approx(row.action, abs=1e-3)
        mine = potentials[0, [controller.names.index(name) for name in names]]
        assert mine == pytest.approx(row[names].to_numpy(), abs=0.01)


def odd_circuit():
    builder = CircuitBuilder(["s"], ["a", "b", "held"], ["m"]).excite("s", "a").couple("a", "b")
    circuit = (
        builder.inhibit("b", "b").excite("b", "m").excite("held", "m").couple("s", "m").build()
    )
    return circuit.replace(
        neurons=(*circuit.neurons[:3], Neuron("held", held=-35), circuit.neurons[4])
    )


def ctrnn_family():
    motors = ports.blank_motors(3, gym.make("TWPendulum-v0"))
    parameters = CtrnnParameters(3, np.array([2, 0]), motors, SCALING)
    return parameters, parameters.programs


@pytest.mark.parametrize(
    "make",
    [
        lambda: family("TWPendulum-v0"),
        lambda: family("CartPole-v1"),
        lambda: family("TWPendulum-v0", odd_circuit()),
        ctrnn_family,
    ],
    ids=["worm", "discrete", "gaps and held cells", "ctrnn"],
)
def test_lanes_compute_what_the_equations_do(make):
    (parameters, compile), rng = make(), np.random.default_rng(0)
    vectors = parameters.space.from_unit(rng.random((LANES, parameters.space.size)))
    programs, controllers = compile(vectors), [parameters.controller(v) for v in vectors]
    constants, state = new_block(programs.constants.shape[1]), new_block(len(programs.state))
    constants[:], state[:] = programs.constants.T, programs.state[:, None]
    action, potentials = new_block(1), [controller.rest() for controller in controllers]
    for observation in rng.normal(0, 0.3, (5, 4, LANES)).astype(np.float32):
        programs.step(programs.layout, constants, state, observation, action)
        for lane, controller in enumerate(controllers):
            rows = controller.step(potentials[lane], observation[None, :, lane].astype(float))[0]
            expected = rows[0] if len(rows) == 1 else rows.argmax()
            assert action[0, lane] == pytest.approx(expected, abs=2e-3)
    assert action.std() > 0.05


@kernel
def approximations(x, out):
    store(out, 0, one_plus_exp2(load_row(x, 0), 1.0))
    sine, cosine = sin_cos(load_row(x, 0))
    store(out, 1, sine)
    store(out, 2, cosine)


def test_the_polynomials_keep_their_error_bounds():
    out = new_block(3)
    for x in np.linspace(-99, 99, 400 * LANES, dtype=np.float32).reshape(-1, 1, LANES):
        approximations(x, out)
        exact = x[0].astype(float)
        assert np.abs(out[0] / (1 + 2**exact) - 1).max() < 4e-6
        assert np.abs(out[1:] - [np.sin(exact), np.cos(exact)]).max() < 1e-6


@given(st.integers(0, 10**6))
def test_a_random_wiring_keeps_the_size_and_kinds(seed):
    worm = tap_withdrawal()
    control = rewired(worm, np.random.default_rng(seed))
    assert [s.kind for s in control.synapses] == [s.kind for s in worm.synapses]
    assert control.neurons == worm.neurons and control.synapses != worm.synapses
    assert not {s.target for s in control.synapses} & set(worm.sensory)


def test_the_builder_names_the_nearest_neuron():
    with pytest.raises(InputError, match="unknown neuron 'psuh'; did you mean 'push'"):
        CircuitBuilder(["touch"], motor=["push"]).excite("touch", "psuh")
