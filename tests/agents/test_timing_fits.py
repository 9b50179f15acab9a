import numpy as np
import pytest
from nervegym.agents.timing.likelihood import MODELS, Likelihood
from nervegym.agents.timing.ratio import estimate
from nervegym.agents.timing.trials import Lagged, Series, log_likelihoods, partial_autocorrelation
from nervegym.agents.timing.weighted import fit_weighted, loss
from nervegym.circuits import Varnn
from scipy.optimize import check_grad

NO_EFFECT = Varnn(rewarded_variance=0.5, unrewarded_variance=0.5)


def session(model, trials, seed=0):
    return Series.unbroken(*model.simulate(trials, seed))


def test_lags_stop_at_breaks_and_at_the_start_of_a_series():
    broken = Series("", np.arange(5.0), np.ones(5), np.array([1, 0, 0, 1, 0], bool))
    trials = Lagged.of([broken, broken], 2)
    pasts = trials.pasts_about(target=True) * np.std(np.arange(5))
    assert pasts == pytest.approx(np.array([[0, 0], [1, 0], [3, 0]] * 2))


def test_partial_autocorrelation_cuts_off_at_the_order():
    trials = Lagged.of([session(Varnn([0.3, 0.4], 0, 0), 50_000)], 4)
    assert partial_autocorrelation(trials) == pytest.approx([0.5, 0.4, 0, 0], abs=0.015)


@pytest.mark.parametrize(("model", "ratio"), [(Varnn(), 1 / 3), (NO_EFFECT, 1)])
def test_likelihood_recovers_what_the_papers_objective_cannot(model, ratio):
    series = [session(model, 100_000)]
    fit, _, (low, high) = estimate(series, 20)
    assert np.sqrt(np.mean((fit.model.weights - model.weights) ** 2)) < 0.005
    assert low < ratio < high and (high < 1) == (ratio < 1)
    assert fit_weighted(Lagged.of(series, 20)).ratio < 0.6


def test_pooling_short_sessions_of_unequal_noise_invents_no_effect():
    series = [session(NO_EFFECT, 480, seed) for seed in range(124)]
    scaled = [
        Series("", each.errors * (1 + i % 4), each.rewards, each.starts)
        for i, each in enumerate(series)
    ]
    low, high = estimate(scaled, 20).interval
    assert low < 1 < high
    centred = Likelihood(Lagged.of(series, 20), about_target=False)
    assert centred.ratio_interval(centred.maximise(MODELS["varnn"]))[1] < 1  # the artefact is real


def test_the_gradient_of_the_papers_loss():
    trials = Lagged.of([session(Varnn(), 300)], 3)
    parts = [lambda x, i=i: loss(x, trials, trials.past_rewards * 1.0)[i] for i in range(2)]
    assert check_grad(*parts, np.array([0.3, -0.1, 0.2, -0.7])) < 1e-5


def test_forecast_bands_are_calibrated_and_the_gru_competes():
    pytest.importorskip("torch")
    from nervegym.agents.timing.gru import fit_gru

    trials = Lagged.of([session(Varnn(), 8000)], 20)
    train, test = trials[:5000], trials[5000:]
    scores = []
    for model in (Likelihood(train).maximise(MODELS["varnn"]), gru := fit_gru(train)):
        mean, variance = model.forecast(test)
        assert np.mean((test.errors - mean) ** 2 < 3.841 * variance) == pytest.approx(
            0.95, abs=0.02
        )
        scores.append(log_likelihoods(test.errors, mean, variance).mean())
    assert scores[1] == pytest.approx(scores[0], abs=0.03)
    errors, _ = gru.simulate(600, scale=0.15)
    assert np.corrcoef(errors[1:], errors[:-1])[0, 1] > 0.25
