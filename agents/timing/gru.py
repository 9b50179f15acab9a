"""The paper's GRU of 32 units. So that it competes fairly, it forecasts a variance too."""

import copy
from typing import Any

import numpy as np
import torch

from ...circuits.varnn import FIRST_WINDOW, next_window
from .trials import Lagged

UNITS = 32
_BATCH, _STEPS_PER_CHECK, _MOST_CHECKS, _PATIENCE = 256, 40, 40, 5
_MOST_VALIDATION = 10_000
_L1 = 1e-5


class Gru(torch.nn.Module):
    """Reads each trial's past, oldest first: the error, the reward, and whether it is known."""

    def __init__(self, lags: int) -> None:
        super().__init__()
        self.lags = lags
        self.memory, self.readout = (
            torch.nn.GRU(3, UNITS, batch_first=True),
            torch.nn.Linear(UNITS, 2),
        )

    def forward(self, pasts: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        mean, log_variance = self.readout(self.memory(pasts)[1][0]).unbind(dim=1)
        return mean, log_variance.clamp(-10, 10).exp()

    @torch.no_grad()
    def forecast(self, trials: Lagged) -> tuple[np.ndarray, np.ndarray]:
        parts = [
            self(_inputs(trials[first : first + 8192])) for first in range(0, len(trials), 8192)
        ]
        mean, variance = (torch.cat(each).double().numpy() for each in zip(*parts, strict=True))
        return mean, variance

    def simulate(
        self, trials: int, seed: int = 0, scale: float = 1.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """A session under the staircase. `scale` is the SD of the errors that it was fitted to."""
        errors, rewards = (
            np.random.default_rng(seed).standard_normal(trials),
            np.zeros(trials, bool),
        )
        pasts, past_rewards = np.zeros((1, self.lags)), np.zeros((1, self.lags), bool)
        window = FIRST_WINDOW
        for n in range(trials):
            zero = np.zeros(1)
            mean, variance = self.forecast(
                Lagged(zero, pasts, past_rewards, zero + n, zero, zero, zero)
            )
            errors[n] = max(-1.0, scale * (mean[0] + np.sqrt(variance[0]) * errors[n]))
            rewards[n] = abs(errors[n]) < window
            window = next_window(window, rewards[n])
            pasts, past_rewards = np.roll(pasts, 1), np.roll(past_rewards, 1)
            pasts[0, 0], past_rewards[0, 0] = errors[n] / scale, rewards[n]
        return errors, rewards


def fit_gru(trials: Lagged, seed: int = 0) -> Gru:
    """Adam on the likelihood, stopped when a fifth of the trials, kept aside, stops improving."""
    rng = np.random.default_rng(seed)
    kept_aside, used = np.split(
        rng.permutation(len(trials)), [min(len(trials) // 5, _MOST_VALIDATION)]
    )
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network = Gru(trials.pasts.shape[1])
    optimiser = torch.optim.Adam(network.parameters(), lr=4e-3)
    schedule = torch.optim.lr_scheduler.ExponentialLR(optimiser, 0.9)
    best: tuple[float, int, Any] = (np.inf, 0, copy.deepcopy(network.state_dict()))
    for check in range(_MOST_CHECKS):
        for _ in range(min(_STEPS_PER_CHECK, 1 + len(used) // _BATCH)):
            optimiser.zero_grad()
            penalty = _L1 * sum(weights.abs().sum() for weights in network.parameters())
            (_loss(network, trials[rng.choice(used, _BATCH)]) + penalty).backward()
            optimiser.step()
        schedule.step()
        with torch.no_grad():
            if (loss := float(_loss(network, trials[kept_aside]))) < best[0]:
                best = (loss, check, copy.deepcopy(network.state_dict()))
        if check - best[1] >= _PATIENCE:
            break
    network.load_state_dict(best[2])
    return network


def _loss(network: Gru, trials: Lagged) -> torch.Tensor:
    mean, variance = network(_inputs(trials))
    return torch.nn.functional.gaussian_nll_loss(
        mean, torch.from_numpy(trials.errors).float(), variance
    )


def _inputs(trials: Lagged) -> torch.Tensor:
    return torch.from_numpy(
        np.dstack([trials.pasts, trials.past_rewards, trials.known])[:, ::-1].astype(np.float32)
    )
