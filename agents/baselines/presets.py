"""Each baseline's settings, by stable-baselines3's names, and what each task changes in them.

On the mountain car, PPO and SAC have the settings that the RL Baselines3 Zoo publishes.
"""

import json
from dataclasses import dataclass
from typing import Any

from ..settings import setting, with_gaps_filled

_RATE, _SHARE, _COUNT = (1e-9, 10), (0, 1), (1, 1_000_000)


@dataclass(frozen=True)
class BaselineSettings:
    observe: str = setting("all", "everything, or the circuit's sensors", choices=("paper", "all"))
    normalize: bool | None = setting(None, "keep running statistics of observations and rewards")
    net_arch: Any = setting(None, "the hidden layers' sizes, such as [64,64]")
    learning_rate: float | None = setting(None, "the optimiser's step size", _RATE)


@dataclass(frozen=True)
class _GradientSettings(BaselineSettings):
    gamma: float | None = setting(None, "discount", _SHARE)
    batch_size: int | None = setting(None, "samples in a gradient step", (2, 1_000_000))


@dataclass(frozen=True)
class _StochasticSettings(_GradientSettings):
    use_sde: bool | None = setting(None, "state-dependent exploration (gSDE)")
    log_std_init: float | None = setting(None, "log of the first exploration noise", (-20, 5))


@dataclass(frozen=True)
class PpoSettings(_StochasticSettings):
    n_envs: int | None = setting(None, "copies of the environment", (1, 1024))
    n_steps: int | None = setting(None, "steps of each copy between updates", (2, 1_000_000))
    n_epochs: int | None = setting(None, "passes over each rollout", (1, 1000))
    gae_lambda: float | None = setting(None, "bias against variance of advantages", _SHARE)
    clip_range: float | None = setting(None, "clipping of the policy ratio", _RATE)
    ent_coef: float | None = setting(None, "entropy bonus", (0, 10))
    vf_coef: float | None = setting(None, "weight of the value loss", (0, 10))
    max_grad_norm: float | None = setting(None, "gradient clipping", (1e-9, 1000))
    ortho_init: bool | None = setting(None, "orthogonal first weights")


@dataclass(frozen=True)
class RecurrentPpoSettings(PpoSettings):
    lstm_hidden_size: int | None = setting(None, "units of the LSTM", (1, 4096))


@dataclass(frozen=True)
class _ReplaySettings(_GradientSettings):
    buffer_size: int | None = setting(None, "transitions kept for replay", (1, 10_000_000))
    learning_starts: int | None = setting(None, "random steps before learning", (0, 10_000_000))
    train_freq: int | None = setting(None, "steps between updates", _COUNT)
    gradient_steps: int | None = setting(None, "gradient steps in an update", _COUNT)
    tau: float | None = setting(None, "how fast the target networks follow", _SHARE)


@dataclass(frozen=True)
class SacSettings(_ReplaySettings, _StochasticSettings):
    ent_coef: float | None = setting(None, "entropy bonus; 0 learns it", (0, 10))


@dataclass(frozen=True)
class Td3Settings(_ReplaySettings):
    noise: float | None = setting(None, "SD of the exploration noise", (0, 10))
    correlated_noise: bool | None = setting(None, "Ornstein-Uhlenbeck noise instead of white")


@dataclass(frozen=True)
class ArsSettings(BaselineSettings):
    n_delta: int | None = setting(None, "directions tried in an update", (1, 10_000))
    n_top: int | None = setting(None, "how many of the best are used", (1, 10_000))
    delta_std: float | None = setting(None, "size of a perturbation", _RATE)
    alive_bonus_offset: float | None = setting(
        None, "added to each reward in training", (-1000, 1000)
    )
    zero_policy: bool | None = setting(None, "start from zero weights")


def _row(text: str) -> dict[str, Any]:
    return {name: json.loads(value) for name, value in (pair.split("=") for pair in text.split())}


_PPO = (
    "normalize=true net_arch=[64,64] learning_rate=1e-3 gamma=0.99 batch_size=256 n_envs=8 "
    "n_steps=256 n_epochs=10 gae_lambda=0.95 clip_range=0.2 ent_coef=0 vf_coef=0.5 "
    "max_grad_norm=0.5 ortho_init=true use_sde=false log_std_init=-0.5"
)
_REPLAY = (
    "normalize=false net_arch=[64,64] learning_rate=1e-3 gamma=0.99 batch_size=256 "
    "buffer_size=300000 learning_starts=1000 train_freq=8 gradient_steps=8 tau=0.01"
)
_ANY_TASK = ""
_TABLE = {
    ("ppo", _ANY_TASK): _PPO,
    ("ppo", "TWPendulum-v0"): "log_std_init=-2 normalize=false",
    ("ppo", "TWMountainCar-v0"): (
        "n_envs=1 n_steps=8 batch_size=8 gamma=0.9999 learning_rate=7.77e-5 ent_coef=0.00429 "
        "clip_range=0.1 gae_lambda=0.9 max_grad_norm=5 vf_coef=0.19 use_sde=true "
        "log_std_init=-3.29 ortho_init=false"
    ),
    ("ppo", "TWMountainCarRllab-v0"): "use_sde=true log_std_init=-1",
    ("ppo", "TWParking-v0"): "normalize=false gamma=0.999 gae_lambda=0.99 log_std_init=-1",
    ("recurrent-ppo", _ANY_TASK): f"{_PPO} n_steps=128 net_arch=[64] lstm_hidden_size=32",
    ("recurrent-ppo", "TWPendulum-v0"): "log_std_init=-2",
    ("recurrent-ppo", "TWMountainCar-v0"): "use_sde=true log_std_init=-2 gamma=0.9999",
    ("recurrent-ppo", "TWMountainCarRllab-v0"): "use_sde=true log_std_init=-1",
    ("ppo", "CSGTiming-v0"): "gamma=0.9 log_std_init=-2.5",
    ("recurrent-ppo", "CSGTiming-v0"): "gamma=0.9 log_std_init=-2.5",
    ("sac", _ANY_TASK): f"{_REPLAY} ent_coef=0 use_sde=false log_std_init=-3",
    ("sac", "TWMountainCar-v0"): (
        "learning_rate=3e-4 buffer_size=50000 batch_size=512 ent_coef=0.1 train_freq=32 "
        "gradient_steps=32 gamma=0.9999 tau=0.01 use_sde=true log_std_init=-3.67 learning_starts=0"
    ),
    ("sac", "TWMountainCarRllab-v0"): "use_sde=true log_std_init=-2",
    ("td3", _ANY_TASK): f"{_REPLAY} noise=0.1 correlated_noise=false",
    ("td3", "TWMountainCar-v0"): "noise=0.5 correlated_noise=true",
    ("td3", "TWMountainCarRllab-v0"): "noise=0.5 correlated_noise=true",
    ("ars", _ANY_TASK): (
        "normalize=true net_arch=[] learning_rate=0.02 n_delta=8 n_top=4 delta_std=0.05 "
        "zero_policy=true alive_bonus_offset=0"
    ),
    ("ars", "TWPendulum-v0"): "normalize=false delta_std=1 learning_rate=0.3 n_delta=4 n_top=2",
    ("ars", "TWParking-v0"): "normalize=false delta_std=0.1 learning_rate=0.05",
    ("ars", "TWMountainCar-v0"): "net_arch=[16] n_delta=4 n_top=1 delta_std=0.2 zero_policy=false",
    ("ars", "TWMountainCarRllab-v0"): "delta_std=0.5 learning_rate=0.2",
}


def with_presets(settings: Any, algorithm: str, env_name: str) -> Any:
    """The settings with every gap filled from the table."""
    rows = (_TABLE.get((algorithm, task), "") for task in (_ANY_TASK, env_name))
    return with_gaps_filled(settings, _row(" ".join(rows)))
