"""Training a stable-baselines3 model a little at a time."""

import collections
import io
from pathlib import Path
from typing import Any, ClassVar

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from ...circuits.files import replacing
from ...envs.recipe import Guarded, Recipe
from ..action_spaces import learnable_space, space_from_dict, space_to_dict
from ..learner import Abandoned, Diverged, Job, Learner, Stop, never, training_seeds
from ..policy import Interface
from ..ports import check_observations, observed
from . import presets
from .models import ALGORITHMS, build_model
from .policy import NORMALISED_LIMIT, BaselinePolicy, Sensing

_STEPS_PER_ITERATION = 256  # or one whole update, if that takes more
_RECENT_EPISODES = 20
_REPLAY_ARRAYS = ("observations", "next_observations", "actions", "rewards", "dones", "timeouts")
_STATISTICS = [(name, part) for name in ("obs_rms", "ret_rms") for part in ("mean", "var", "count")]


class BaselineLearner(Learner):
    """One thread, which is fastest for networks this small and repeats exactly.

    Resuming restores the networks, optimisers, statistics and replay buffer, but starts new
    episodes, so it does not repeat an unbroken run exactly.
    """

    algorithm: ClassVar[str]
    estimate_label = f"mean of the last {_RECENT_EPISODES} training episodes"

    def __init_subclass__(cls) -> None:
        cls.settings_class = ALGORITHMS[cls.algorithm][2]

    def __init__(self, job: Job, settings: Any) -> None:
        super().__init__(job, presets.with_presets(settings, self.algorithm, job.recipe.name))
        self.stop: Stop = never
        self.recent: collections.deque[float] = collections.deque(maxlen=_RECENT_EPISODES)
        recipe = Recipe(job.recipe.id, job.recipe.task.deep_rl_args | job.recipe.args)
        first = recipe.make()
        check_observations(first, job.recipe.name)
        self._actions = space_from_dict(space_to_dict(first.action_space))  # or it is refused
        self._interface, self._seen = (
            Interface.of(first),
            observed(first, job.recipe.task, settings.observe),
        )
        envs = [first, *(recipe.make() for _ in range(getattr(self.settings, "n_envs", 1) - 1))]
        watched = [_Watched(Guarded(env), self._seen, self) for env in envs]
        self._envs: Any = DummyVecEnv([lambda env=env: env for env in watched])  # type: ignore[misc]
        if self.settings.normalize:
            gamma = getattr(self.settings, "gamma", None)  # ARS has none, and needs true returns
            self._envs = VecNormalize(
                self._envs, norm_reward=bool(gamma), clip_obs=NORMALISED_LIMIT, gamma=gamma or 1
            )
        self._threads_before = torch.get_num_threads()
        torch.set_num_threads(1)
        self._model = build_model(self.algorithm, self.settings, self._envs, self._seed())

    def advance(self, stop: Stop) -> None:
        self.stop = stop
        try:
            self._model.learn(_STEPS_PER_ITERATION, reset_num_timesteps=False, log_interval=None)
        except ValueError:
            self._refuse_divergence()
            raise
        self._refuse_divergence()
        self.iterations += 1
        self.estimate = float(np.mean(self.recent)) if self.recent else np.nan

    def policy(self) -> BaselinePolicy:
        mean, deviation = np.zeros(len(self._seen)), np.ones(len(self._seen))
        if self.settings.normalize:
            statistics = self._envs.obs_rms
            mean, deviation = statistics.mean.copy(), np.sqrt(statistics.var + self._envs.epsilon)
        parts = (
            self._model.policy,
            Sensing(self._seen, mean, deviation),
            self._actions,
            self._interface,
        )
        return BaselinePolicy(self.algorithm, self.settings, *parts, self.job.recipe)

    def checkpoint(self) -> dict[str, Any]:
        model, file = self._model, io.BytesIO()
        variables = {name: getattr(model, name) for name in self._loose_tensors()}
        torch.save({"parameters": model.get_parameters(), "variables": variables}, file)
        saved: dict[str, Any] = {"torch": np.frombuffer(file.getvalue(), np.uint8)}
        saved |= {"iterations": self.iterations, "timesteps": model.num_timesteps}
        saved |= {"recent": list(self.recent)}
        for name, part in _STATISTICS if self.settings.normalize else ():
            saved[f"{name}.{part}"] = np.asarray(getattr(getattr(self._envs, name), part))
        if (buffer := getattr(model, "replay_buffer", None)) is not None:
            saved |= {name: getattr(buffer, name)[: buffer.size()] for name in _REPLAY_ARRAYS}
            saved |= {"position": buffer.pos, "full": buffer.full}
        return saved

    def restore(self, saved: dict[str, Any]) -> None:
        model = self._model
        tensors = torch.load(io.BytesIO(saved["torch"].tobytes()), weights_only=True)
        model.set_parameters(tensors["parameters"], device="cpu")
        for name in self._loose_tensors():
            getattr(model, name).data.copy_(tensors["variables"][name])
        self.iterations, model.num_timesteps = saved["iterations"], saved["timesteps"]
        self.recent.extend(saved["recent"])
        self.estimate = float(np.mean(self.recent)) if self.recent else np.nan
        for name, part in _STATISTICS if self.settings.normalize else ():
            setattr(getattr(self._envs, name), part, saved[f"{name}.{part}"][()])
        if (buffer := getattr(model, "replay_buffer", None)) is not None:
            for name in _REPLAY_ARRAYS:
                getattr(buffer, name)[: len(saved[name])] = saved[name]
            buffer.pos, buffer.full = saved["position"], saved["full"]
        model.set_random_seed(self._seed())

    def export(self, folder: Path) -> None:
        """SB3's own files, for its own tools. They hold pickles, and nothing here reads them."""
        with replacing(folder / "sb3-model.zip") as scratch:
            self._model.save(scratch)
        if self.settings.normalize:
            with replacing(folder / "sb3-normalize.pkl") as scratch:
                self._envs.save(str(scratch))

    def close(self) -> None:
        self._envs.close()
        torch.set_num_threads(self._threads_before)

    def _refuse_divergence(self) -> None:
        if not all(weights.isfinite().all() for weights in self._model.policy.parameters()):
            raise Diverged(
                f"{self.algorithm} diverged; lower its learning_rate, or change batch_size"
            )

    def _seed(self) -> int:
        return int(training_seeds([self.job.seed, self.iterations], 1)[0])

    def _loose_tensors(self) -> list[str]:
        """What is learned outside the networks: SAC's entropy bonus and ARS's weights."""
        names = ("log_ent_coef", "weights")
        return [name for name in names if torch.is_tensor(getattr(self._model, name, None))]


class _Watched(gym.Wrapper[Any, Any, Any, Any]):
    """Passes on the observations in `seen`, counts steps and returns, and stops when told to."""

    def __init__(self, env: gym.Env[Any, Any], seen: np.ndarray, learner: BaselineLearner) -> None:
        super().__init__(env)
        self.observation_space = gym.spaces.Box(-np.inf, np.inf, (len(seen),))
        self.action_space, self._offset = learnable_space(env.action_space)
        self._interface = Interface.of(env)
        self._seen, self._learner, self._return = seen, learner, 0.0

    def reset(self, *, seed: int | None = None, options: Any = None) -> Any:
        observation, info = self.env.reset(seed=seed, options=options)
        self._return = 0.0
        return np.ravel(observation)[self._seen], info

    def step(self, action: Any) -> Any:
        if self._learner.stop():
            raise Abandoned
        action = self._interface.shaped(np.asarray(action + self._offset))[0]
        observation, reward, terminated, truncated, _ = self.env.step(action)
        self._learner.env_steps += 1
        self._return += float(reward)
        if terminated or truncated:
            self._learner.recent.append(self._return)
        return np.ravel(observation)[self._seen], reward, terminated, truncated, {}


class PpoLearner(BaselineLearner):
    algorithm = "ppo"


class RecurrentPpoLearner(BaselineLearner):
    algorithm = "recurrent-ppo"


class SacLearner(BaselineLearner):
    algorithm = "sac"


class Td3Learner(BaselineLearner):
    algorithm = "td3"


class ArsLearner(BaselineLearner):
    algorithm = "ars"
