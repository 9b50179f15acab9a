"""Building a stable-baselines3 model from plain settings."""

import dataclasses
import re
from typing import Any

import gymnasium as gym
import numpy as np
import sb3_contrib
import stable_baselines3
from stable_baselines3.common import noise
from stable_baselines3.common.logger import Logger

from ...circuits.errors import InputError, check_number, quoted
from . import presets

# The algorithm's class, its policy, and its settings.
ALGORITHMS: dict[str, tuple[Any, str, type]] = {
    "ppo": (stable_baselines3.PPO, "MlpPolicy", presets.PpoSettings),
    "recurrent-ppo": (sb3_contrib.RecurrentPPO, "MlpLstmPolicy", presets.RecurrentPpoSettings),
    "sac": (stable_baselines3.SAC, "MlpPolicy", presets.SacSettings),
    "td3": (stable_baselines3.TD3, "MlpPolicy", presets.Td3Settings),
    "ars": (sb3_contrib.ARS, "MlpPolicy", presets.ArsSettings),
}
_OURS = ("observe", "normalize", "n_envs", "noise", "correlated_noise")
_OF_THE_NETWORK = ("net_arch", "log_std_init", "ortho_init", "lstm_hidden_size")


def build_model(algorithm: str, settings: Any, env: Any, seed: int | None) -> Any:
    model_class, policy, _ = ALGORITHMS[algorithm]
    options = {k: v for k, v in dataclasses.asdict(settings).items() if k not in _OURS}
    network = {name: options.pop(name) for name in _OF_THE_NETWORK if name in options}
    network["net_arch"] = _checked_layers(settings.net_arch)
    if isinstance(settings, presets.SacSettings):
        options["ent_coef"] = settings.ent_coef or "auto"
    if isinstance(settings, presets.ArsSettings) and not settings.net_arch:
        policy, network = "LinearPolicy", {}
    if isinstance(settings, presets.Td3Settings) and isinstance(env.action_space, gym.spaces.Box):
        correlated = settings.correlated_noise
        kind = noise.OrnsteinUhlenbeckActionNoise if correlated else noise.NormalActionNoise
        zeros = np.zeros(env.action_space.shape)
        options["action_noise"] = kind(zeros, zeros + (settings.noise or 0))
    try:
        model = model_class(policy, env, policy_kwargs=network, seed=seed, device="cpu", **options)
    except (AssertionError, NotImplementedError, ValueError) as error:
        cause = " ".join(str(error).replace("<class '", "").replace("'>", "").split())
        cause = re.sub(r"gymnasium\.spaces\.\w+\.", "", cause)
        raise InputError(
            f"{algorithm} cannot learn this task with these settings: {cause}"
        ) from error
    if algorithm == "recurrent-ppo" and isinstance(env.action_space, gym.spaces.MultiBinary):
        # Its buffer would keep binary actions as integers, which its own loss cannot take.
        model.rollout_buffer.action_space = gym.spaces.Box(0, 1, env.action_space.shape)
    model.set_logger(Logger(None, []))  # the default one leaves a folder in the temporary directory
    return model


def _checked_layers(sizes: Any) -> list[int]:
    if not isinstance(sizes, list) or len(sizes) > 16:
        raise InputError(f"net_arch must list up to 16 sizes, such as [64,64], not {quoted(sizes)}")
    for size in sizes:
        check_number("a layer's size in net_arch", size, 1, 4096, whole=True)
    return sizes


class SpacesOnly(gym.Env[Any, Any]):
    """Enough of an environment to build a model for it."""

    def __init__(self, observations: int, action_space: gym.Space[Any]) -> None:
        self.observation_space = gym.spaces.Box(-np.inf, np.inf, (observations,))
        self.action_space = action_space
