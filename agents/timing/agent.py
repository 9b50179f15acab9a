"""The `varnn` and `arnn` agents. They adapt within a session, and have nothing to train."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import gymnasium as gym
import numpy as np

from ...circuits.errors import unknown
from ...circuits.varnn import MAX_LAGS, Varnn, decaying_weights
from ...envs.recipe import Recipe
from ...envs.timing import NOMINAL_MS
from ..learner import ReadyMade
from ..policy import Interface, Policy, State
from ..settings import setting

_ESTIMATES = ("nominal", "learned")


class TimingPolicy(Policy):
    """The model needs each error, but the target is hidden, so it uses an estimate of it: the
    nominal interval, or the mean of that and every rewarded one. Its noise is the model itself, so
    `deterministic` does not remove it."""

    kind = "timing"

    def __init__(
        self, model: Varnn, estimate: str, stream: int, interface: Interface, env: Recipe
    ) -> None:
        if estimate not in _ESTIMATES:
            raise unknown("estimate", estimate, _ESTIMATES)
        self.model, self.estimate, self._stream = model, estimate, stream
        super().__init__(interface, env)

    @property
    def parameter_count(self) -> int:
        return self.model.lags + 2 * bool(
            self.model.unrewarded_variance or self.model.rewarded_variance
        )

    def seed(self, seed: int) -> None:
        self._rng = np.random.default_rng([seed, 3, self._stream])

    def begin(self, observations: np.ndarray) -> State:
        """Past errors, past rewards, and the sum and count of the intervals behind the estimate."""
        pasts = np.zeros((2, len(observations), self.model.lags))
        return pasts[0], pasts[1], np.ones((len(observations), 2))

    def act(self, observations: np.ndarray, state: State, deterministic: bool = True) -> np.ndarray:
        errors, rewards, tally = state
        produced, rewarded = 1 + observations[:, 0], observations[:, 1]
        if self.estimate == "learned":
            tally += np.column_stack([rewarded * produced, rewarded])
        target = tally[:, 0] / tally[:, 1]
        for past, latest in ((errors, produced / target - 1), (rewards, rewarded)):
            past[:, 1:], past[:, 0] = past[:, :-1].copy(), latest
        mean, variance = self.model.forecast(errors, rewards)
        error = mean + np.sqrt(variance) * self._rng.standard_normal(len(mean))
        return np.clip(target * (1 + error) - 1, -1, 1)

    def probe(self, state: State) -> dict[str, np.ndarray]:
        return {"estimate": state[2][0, 0] / state[2][0, 1]}

    def named_signals(self, signals: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {"estimated_target": NOMINAL_MS * signals["estimate"]}

    def to_saved(self, path: Path) -> dict[str, Any]:
        return {"model": self.model.to_dict(), "estimate": self.estimate, "stream": self._stream}

    @classmethod
    def from_saved(
        cls, data: dict[str, Any], path: Path, interface: Interface, env: Recipe
    ) -> Self:
        return cls(Varnn(**data["model"]), data["estimate"], data["stream"], interface, env)


@dataclass(frozen=True)
class ArnnSettings:
    estimate: str = setting("nominal", "of the target: 800 ms, or from rewards", choices=_ESTIMATES)
    lags: int = setting(20, "trials remembered", (1, MAX_LAGS))
    first_weight: float = setting(0.25, "the weight of the last trial", (-1, 1))
    decay: float = setting(3.0, "trials over which the weights fall by 1/e", (0.01, 1000))


@dataclass(frozen=True)
class VarnnSettings(ArnnSettings):
    rewarded_variance: float = setting(0.25, "of a weight, after a reward", (0, 100))
    unrewarded_variance: float = setting(0.75, "of a weight, after none", (0, 100))


class ArnnLearner(ReadyMade):
    settings_class = ArnnSettings

    def make(self, env: gym.Env[Any, Any]) -> TimingPolicy:
        settings, job = self.settings, self.job
        weights = decaying_weights(settings.lags, settings.first_weight, settings.decay)
        variances = (
            getattr(settings, f"{kind}_variance", 0.0) for kind in ("rewarded", "unrewarded")
        )
        model = Varnn(weights, *variances, motor_noise=0.0)  # type: ignore[misc]
        return TimingPolicy(model, settings.estimate, job.seed, Interface.of(env), job.recipe)


class VarnnLearner(ArnnLearner):
    settings_class = VarnnSettings
