import copy

import numpy as np
import pytest
from nervegym.agents.searches import SEARCHES
from nervegym.agents.searches.base import Objective, Problem
from nervegym.circuits.space import Range, SearchSpace

SPACE = SearchSpace(
    {"x": Range(-2, 2), "y": Range(0.1, 10, True)}, {"x": np.full(2, -1.5), "y": np.ones(1)}
)
PEAK = np.array([1, 0.5, 2])


def score(points):
    return -((points - PEAK) ** 2).sum(axis=-1)


def run(search, batches):
    for _ in range(batches):
        if search.state.finished:
            break
        trials = search.ask()
        assert ((trials.candidates >= SPACE.low) & (trials.candidates <= SPACE.high)).all()
        noise = np.random.default_rng(trials.seed).normal(0, 0.01, trials.episodes)
        search.tell(score(trials.candidates)[:, None] + noise)
    return search


def new(name, seed=0):
    return SEARCHES[name](Problem(SPACE, Objective(2, 1), cheap=False), seed)


def test_the_estimate_is_the_mean_of_the_worst():
    assert Objective(4, 2).estimate(np.array([[9.0, 1, 3, 7]])) == [2]
    assert Objective(4, 2).estimate(np.arange(8.0)) == 1.5


@pytest.mark.parametrize("name", SEARCHES)
def test_every_search_nears_the_peak(name):
    assert score(SPACE.start) < -10
    assert score(run(new(name), 500).state.best) > (-0.5 if name == "random-walk" else -0.08)


@pytest.mark.parametrize("name", SEARCHES)
def test_every_search_resumes_exactly_from_its_state(name):
    resumed = new(name)
    resumed.state = copy.deepcopy(run(new(name), 17).state)
    resumed.ask()  # as if these trials were abandoned
    straight = run(new(name), 60).state.best
    assert np.array_equal(run(resumed, 43).state.best, straight)
    assert not np.array_equal(run(new(name, seed=1), 60).state.best, straight)


def test_auto_stops_by_itself_but_not_below_a_known_threshold():
    assert run(new("auto"), 3000).state.finished
    unreachable = SEARCHES["auto"](Problem(SPACE, Objective(2, 1), threshold=5, cheap=False), 0)
    assert not run(unreachable, 3000).state.finished
