"""The CTRNN, the spiking network and the vARNN."""

import json

import numpy as np
import pandas as pd
import pytest
from nervegym.agents.spiking.conditioning import conditioning_anatomy
from nervegym.circuits import Ctrnn, Varnn, read_ctrnn
from nervegym.circuits.spiking import METHODS, Dopamine, SpikingNetwork
from nervegym.circuits.spiking.dopamine import DopamineField
from nervegym.circuits.spiking.network import LEVEL
from nervegym.circuits.spiking.plain import PlainNetwork
from nervegym.envs.pattern import CIRCUITS, TWO_NEURON_BIASES

rng = np.random.default_rng


def test_the_ctrnn_kernel_follows_the_equation():
    draw = rng(0)
    network = Ctrnn(draw.uniform(-8, 8, (5, 5)), draw.uniform(-3, 3, 5), draw.uniform(0.1, 2, 5))
    fast, plain, inputs = np.zeros((2, 5)), np.zeros((2, 5)), draw.normal(size=(2, 5))
    network.run(fast, inputs, 200)
    for _ in range(200):
        plain = network.step(plain, inputs)
    assert fast == pytest.approx(plain)


@pytest.mark.parametrize(
    ("name", "fitness", "settled"),
    [
        ("progenitor", 0.72175, 0.78240),
        ("near", 0.53628, 0),
        ("middle", 0.03363, 0),
        ("far", 0.02644, 0),
    ],
)
def test_the_papers_circuits(name, fitness, settled):
    network = Ctrnn(np.reshape(CIRCUITS[name], (2, 2)), TWO_NEURON_BIASES)
    assert (network.fitness(), network.settled_fitness()) == pytest.approx(
        (fitness, settled), abs=1e-4
    )


def test_the_authors_saved_state_is_where_300_seconds_end(reference):
    path, states = reference / "cpg/evolved-2.json", np.zeros((1, 2))
    read_ctrnn(path).run(states, np.zeros((1, 2)), 30_000)
    assert states[0] == pytest.approx(json.loads(path.read_text())["voltages"], abs=1e-6)


def test_the_authors_evolved_circuits_and_landscape(reference):
    for size, fitness in ((2, 0.722), (5, 2.168), (10, 3.149)):
        assert read_ctrnn(reference / f"cpg/evolved-{size}.json").fitness() == pytest.approx(
            fitness, abs=5e-4
        )
    # One point is listed twice, first with a value that fits none of its neighbours.
    landscape = pd.read_csv(reference / "cpg/landscape-10s.csv")
    for w00, w11, fitness in landscape.drop_duplicates(["w00", "w11"], keep="last").to_numpy():
        assert abs(Ctrnn([[w00, 16], [-16, w11]], TWO_NEURON_BIASES).fitness() - fitness) < 1e-3


@pytest.mark.parametrize("method", METHODS)
def test_lazy_synapses_learn_what_the_equations_do(method):
    """The two part ways once rounding shifts a spike, so this takes a small, quiet network."""
    anatomy = conditioning_anatomy(rng(0), 220, 12)
    plain, fast = (
        kind(anatomy, METHODS[method], rng(1)) for kind in (PlainNetwork, SpikingNetwork)
    )
    stimuli, rewards, counts = *np.zeros((2, 1150)), np.zeros(220, int)
    stimuli[[0, 900]], rewards[[905, 1010]] = 17, 0.1
    plain.run(stimuli, rewards)
    for stimulus, reward in zip(stimuli, rewards, strict=True):
        counts[fast.step(range(50), stimulus)] += 1
        fast.reward(reward)
    changed = np.abs(plain.weights - anatomy.weights) > 1e-5
    agree = np.abs(fast.anatomy().weights - plain.weights) < 1e-5 + 1e-2 * np.abs(
        plain.weights - anatomy.weights
    )
    assert np.mean(counts == plain.spike_counts) > 0.97 and counts.sum() > 150
    assert changed.sum() > 100 and agree[changed].mean() > 0.85


def test_dopamine_travels_fades_and_is_absorbed():
    dopamine, anatomy = (
        Dopamine(delay=0.55, attenuation=2, absorption=0.3),
        conditioning_anatomy(rng(0), 200, 5),
    )
    network, field = (
        SpikingNetwork(anatomy, dopamine, rng(0), False),
        DopamineField(dopamine, anatomy.distances, False),
    )
    rim, history = anatomy.distances.argmax(), []
    for reward in [1.0] + [0.0] * 20:
        network.reward(reward)
        field.update(reward)
        assert network.arrays[0][LEVEL, :200] == pytest.approx(field.levels, abs=1e-6)
        history.append(field.levels[rim] / np.exp(-2))
    assert history[4:8] == pytest.approx([0, 0.5, 0.85, 0.595])


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (Varnn(), (0.128, 0.171, 0.105, 0.114)),
        (Varnn(rewarded_variance=0, unrewarded_variance=0), (0.123, 0.152, 0.1, 0.1)),
    ],
)
def test_simulated_timing_has_the_known_statistics(model, expected):
    errors, rewards = model.simulate(300_000)
    residuals = errors[1:] - np.convolve(errors, model.weights)[: len(errors) - 1]
    found = [
        x[after].std() for x in (errors[1:], residuals) for after in (rewards[:-1], ~rewards[:-1])
    ]
    assert found == pytest.approx(expected, rel=0.04)
    assert rewards.mean() == pytest.approx(0.5, abs=0.005)
