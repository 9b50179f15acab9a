"""A stable-baselines3 network as a policy, saved without pickles."""

import dataclasses
import warnings
from pathlib import Path
from typing import Any, Self

import gymnasium as gym
import numpy as np
import torch

from ...circuits.errors import InputError, unknown
from ...circuits.files import read_arrays, write_arrays
from ...envs.recipe import Recipe
from ..action_spaces import learnable_space, space_from_dict, space_to_dict
from ..policy import Interface, Policy, State
from ..settings import filled
from .models import ALGORITHMS, SpacesOnly, build_model

NORMALISED_LIMIT = 10.0  # VecNormalize's clip
_ONLY_FOR_TRAINING = ("critic", "value_net", "target", "log_std")


@dataclasses.dataclass(frozen=True, eq=False)
class Sensing:
    """The network sees `(observation[seen] - mean) / deviation`, clipped if it was normalised."""

    seen: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray


class BaselinePolicy(Policy):
    """`network` is stable-baselines3's own policy object."""

    kind = "baseline"

    def __init__(
        self,
        algorithm: str,
        settings: Any,
        network: Any,
        sensing: Sensing,
        actions: gym.Space[Any],
        interface: Interface,
        env: Recipe,
    ) -> None:
        super().__init__(interface, env)
        self.algorithm, self.settings = algorithm, settings
        self.network, self._sensing = network, sensing
        self._actions, self._offset = actions, learnable_space(actions)[1]

    @property
    def parameter_count(self) -> int:
        """Those that choose an action: neither critics nor exploration noise."""
        named = self.network.named_parameters()
        return sum(p.numel() for name, p in named if not any(w in name for w in _ONLY_FOR_TRAINING))

    def begin(self, observations: np.ndarray) -> State:
        if not hasattr(self.network, "lstm_hidden_state_shape"):
            return ()
        layers, _, units = self.network.lstm_hidden_state_shape
        return tuple(np.zeros((len(observations), layers, units), np.float32) for _ in range(2))

    def act(self, observations: np.ndarray, state: State, deterministic: bool = True) -> np.ndarray:
        sensing = self._sensing
        inputs = (observations[:, sensing.seen] - sensing.mean) / sensing.deviation
        if self.settings.normalize:
            inputs = np.clip(inputs, -NORMALISED_LIMIT, NORMALISED_LIMIT)
        memory = tuple(part.swapaxes(0, 1) for part in state) or None
        actions, memory = self.network.predict(
            inputs.astype(np.float32), memory, None, deterministic
        )
        for part, new in zip(state, memory or (), strict=True):
            part[:] = new.swapaxes(0, 1)
        return actions + self._offset

    def to_saved(self, path: Path) -> dict[str, Any]:
        weights = {f"network.{k}": v.numpy() for k, v in self.network.state_dict().items()}
        write_arrays(path.with_suffix(".npz"), weights | vars(self._sensing))
        return {
            "algorithm": self.algorithm,
            "settings": dataclasses.asdict(self.settings),
            "actions": space_to_dict(self._actions),
        }

    @classmethod
    def from_saved(
        cls, data: dict[str, Any], path: Path, interface: Interface, env: Recipe
    ) -> Self:
        if (algorithm := data["algorithm"]) not in ALGORITHMS:
            raise unknown("baseline", algorithm, ALGORITHMS)
        settings: Any = filled(ALGORITHMS[algorithm][2], data["settings"], algorithm)
        arrays = read_arrays(path.with_suffix(".npz"))
        sensing = Sensing(*(arrays.pop(field.name) for field in dataclasses.fields(Sensing)))
        actions = space_from_dict(data["actions"])
        spaces = SpacesOnly(len(sensing.seen), learnable_space(actions)[0])
        # A model draws first weights, which must not disturb the caller's random numbers.
        with torch.random.fork_rng(devices=[]), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # advice on training, such as the batch size
            network = build_model(algorithm, settings, spaces, None).policy
        weights = {k.removeprefix("network."): torch.from_numpy(v) for k, v in arrays.items()}
        try:
            network.load_state_dict(weights)
        except RuntimeError as error:
            raise InputError(f"{path.with_suffix('.npz').name} holds another network") from error
        return cls(algorithm, settings, network, sensing, actions, interface, env)
