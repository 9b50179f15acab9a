"""Each learner learns, and each fused path is held to the Gymnasium API."""

import numpy as np
import pytest
from nervegym.agents import load
from nervegym.agents.fluctuation.rule import VARIANTS, Rule
from nervegym.agents.spiking.swimming import Animat, SwimmingSettings
from nervegym.circuits.spiking import Dopamine
from nervegym.envs.pattern import CIRCUITS, TWO_NEURON_BIASES, PatternEnv
from nervegym.envs.recipe import Recipe
from nervegym.envs.registry import TASKS
from nervegym.lab import evaluate
from nervegym.lab.benchmarks.fluctuation import scalar_life
from nervegym.lab.plan import Budget, Plan
from nervegym.lab.studies.lifetimes import begin, lives
from nervegym.lab.training import train_in_memory

CONDITIONING, QUADROPUS = "InstrumentalConditioning-v0", "AquaticQuadropus-v0"


def learn(env, agent, iterations=10**6, args=None, seed=0, **settings):
    plan = Plan.checked(env, args or {}, agent, settings, seed, Budget(iterations=iterations))
    return train_in_memory(plan)


@pytest.mark.parametrize(
    ("env", "agent", "iterations", "settings", "least"),
    [
        ("TWPendulum-v0", "tw", 200, {}, 1168.5),
        ("TWMountainCar-v0", "tw", 40, {}, 91.5),
        ("TWCartPole-v0", "tw", 100, {"observe": "all"}, 4700),
        ("TWParking-v0", "tw", 300, {"wiring": "parking-reverse"}, -1),
        ("TWPendulum-v0", "ctrnn", 100, {}, 1100),
        ("CPG-v0", "ctrnn", 400, {}, 7.15),
    ],
)
def test_searched_circuits_solve_their_tasks(env, agent, iterations, settings, least):
    assert evaluate(learn(env, agent, iterations, **settings).policy(), episodes=20).mean >= least


@pytest.mark.parametrize("actions", ["box", "discrete"])
def test_a_users_environment_is_learned_in_its_own_units(user_envs, actions):
    policy = learn("own_envs:Reach-v0", "tw", 40, {"actions": actions}).policy()
    assert evaluate(policy).mean > -7  # standing still earns -15


@pytest.mark.parametrize("env_id", [name for name, task in TASKS.items() if task.kind == "control"])
def test_shipped_circuits_beat_the_paper(env_id):
    policy = load(f"pretrained:{env_id}")
    assert evaluate(policy, episodes=30).mean >= TASKS[env_id].threshold
    assert env_id in policy.notes["command"]


@pytest.mark.parametrize(("env_id", "least"), [(QUADROPUS, 4), ("AquaticStingray-v0", 10)])
def test_shipped_swimmers_swim(env_id, least):
    result = evaluate(f"pretrained:{env_id}", env_args={"engine": "numba"})
    assert result.mean == pytest.approx(result.measures["distance"]) and result.mean >= least


@pytest.mark.parametrize("settings", [{}, {"size": 3, "rule": "annealed"}])
def test_fluctuation_is_the_same_fused_and_stepped(settings):
    fused, stepped = (
        learn("CPG-v0", "fluctuation", lifetime=60, transient=20, twin=twin, **settings)
        for twin in (True, False)
    )
    first = (
        learn("CPG-v0", "fluctuation", lifetime=0.02, transient=0.01, **settings)
        .policy()
        .network.weights
    )
    weights = fused.policy().network.weights
    assert weights == pytest.approx(stepped.policy().network.weights, abs=5e-3)
    assert np.abs(weights - first).max() > 0.1 and fused.on_twin and not stepped.on_twin


def test_the_benchmarks_scalar_loop_is_the_same_rule():
    centres, fused = np.array(CIRCUITS["far"]), begin(Rule(transient=0), ["far"], [0], PatternEnv())
    scalar_life(centres, np.array(TWO_NEURON_BIASES), 5000)
    fused.live(5000)
    assert centres == pytest.approx(fused.centres[0], abs=1e-3)


def test_fluctuation_learns_as_in_the_paper():
    result = lives({"lifetime": 1000}, "far", list(range(100)))
    assert np.mean(result["performance"]) == pytest.approx(0.59, abs=0.05)


def test_the_annealed_rule_goes_further():
    paper, annealed = (
        np.mean(lives(rule | {"lifetime": 5000}, "random", list(range(32)), 1, 5, True)["settled"])
        for rule in VARIANTS.values()
    )
    assert annealed > 1.3 * paper


def test_conditioning_is_the_same_fused_and_stepped():
    task = {"trials": 6, "trial_seconds": 1.1}
    fused, stepped = (
        learn(CONDITIONING, "stdp", args=task, method="ifdm-stdp", twin=t) for t in (True, False)
    )
    weights = fused.policy().anatomy.weights
    assert np.array_equal(weights, stepped.policy().anatomy.weights) and weights.max() > 1.2


@pytest.mark.parametrize(
    ("method", "low", "high"),
    [("da-stdp", 0.15, 1), ("stdp", -0.09, 0.09), ("r-stdp", -0.09, 0.09)],
)
def test_only_lasting_dopamine_solves_the_distal_reward_problem(method, low, high):
    task = {"trials": 100, "trial_seconds": 3, "reward": 0.1, "stimulus": 20}
    policies = [
        learn(CONDITIONING, "stdp", args=task, seed=s, method=method).policy() for s in range(3)
    ]
    gaps = [p.measures()["weight_a"] - p.measures()["weight_b"] for p in policies]
    assert low < np.mean(gaps) < high


def animat(steps, **settings):
    return Animat(
        Recipe(QUADROPUS, {"engine": "numba", "max_episode_steps": steps}),
        SwimmingSettings(**settings),
    )


def test_swimming_is_the_same_fused_and_stepped():
    networks, distances = [], []
    for twin in (True, False):
        networks.append(animat(3000).network(Dopamine(0.5, 1, 0.5, 1, 0.5), 0))
        distances.append(animat(3000, twin=twin).episode(networks[-1]))
    fused, stepped = (network.anatomy().weights for network in networks)
    assert distances[0] == pytest.approx(distances[1]) and fused == pytest.approx(stepped, abs=1e-3)
    assert fused.max() > 1.2


def test_a_network_that_learns_outswims_a_frozen_one():
    body = animat(20_000)
    frozen, learning = (
        np.mean([body.episode(body.network(dopamine, seed))[-1] for seed in range(2)])
        for dopamine in (None, Dopamine(0, 0.8))
    )
    assert learning > 2 * frozen


def test_a_wave_improves_and_its_twin_score_is_the_environments():
    task = {"engine": "numba", "max_episode_steps": 1500}
    start, tuned = (learn(QUADROPUS, "wave", n, task, search="hill-climb") for n in (1, 40))
    assert (
        evaluate(tuned.policy()).mean == pytest.approx(tuned.estimate)
        and tuned.estimate > 1.5 * start.estimate
    )


def test_the_timing_agents_are_the_model():
    exact = {"target_sd": 0}
    varnn, arnn = (
        evaluate(learn("CSGTiming-v0", a, args=exact).policy(), episodes=32)
        for a in ("varnn", "arnn")
    )
    assert varnn.measures["rms_error"] == pytest.approx(np.hypot(0.128, 0.171) / 2**0.5, abs=0.006)
    assert arnn.measures["rms_error"] == pytest.approx(np.hypot(0.123, 0.152) / 2**0.5, abs=0.006)


def test_a_learned_estimate_of_the_target_helps():
    nominal, learned = (
        evaluate(learn("CSGTiming-v0", "varnn", estimate=e).policy(), episodes=32).measures[
            "rms_error"
        ]
        for e in ("nominal", "learned")
    )
    assert learned < 0.95 * nominal
