"""A frozen CTRNN as a policy for CPG-v0."""

from collections.abc import Collection
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..circuits.ctrnn import PARAMETER_LIMIT, Ctrnn, ctrnn_from_authors
from ..circuits.ctrnn_controller import CtrnnController
from ..circuits.errors import InputError, check_number
from ..circuits.maps import MotorMap, SensorMap
from ..envs.pattern import ACTION_SCALE, CIRCUITS, with_parameters
from ..envs.recipe import Recipe
from .circuit_policy import CircuitPolicy
from .policy import Interface, State


class OscillatorPolicy(CircuitPolicy):
    """Its action never changes: it is the network's parameters. Its controller is that network
    running on its own, in step with the plant, which is what is recorded and exported."""

    kind = "oscillator"
    built_into = ("biases", "time_constants")
    export_actions = "each neuron's output; the observation is not read"

    def __init__(self, network: Ctrnn, env: Recipe) -> None:
        size, self.network = network.size, network
        parts = [network.weights.ravel(), *[network.biases] * bool(env.args.get("learn_biases"))]
        self._action = np.concatenate(parts) / ACTION_SCALE
        largest = float(np.abs(self._action).max() * ACTION_SCALE)
        check_number("the size of the largest weight or bias", largest, 0, ACTION_SCALE)
        deaf = SensorMap(np.zeros((size, size)), np.zeros(size), saturates=False)
        outputs = MotorMap(np.eye(size), np.zeros(size), np.zeros(size), np.ones(size))
        controller = CtrnnController(network, deaf, outputs, substeps=1)
        super().__init__(controller, Interface((size,), (size,), "float32"), env)
        self.interface = Interface((size,), self._action.shape, "float32")

    def without(self, links: Collection[str] = (), neurons: Collection[str] = ()) -> Self:
        controller: Any = self.controller.without(set(links), set(neurons))
        return type(self)(controller.network, self.env)

    def act(self, observations: np.ndarray, state: State, deterministic: bool = True) -> np.ndarray:
        self.network.run(state[0], np.zeros_like(state[0]), 1)
        return np.broadcast_to(self._action, (len(observations), len(self._action)))

    def to_saved(self, path: Path) -> dict[str, Any]:
        return {"network": self.network.to_dict()}

    @classmethod
    def from_saved(
        cls, data: dict[str, Any], path: Path, interface: Interface, env: Recipe
    ) -> Self:
        return cls(Ctrnn(**data["network"]), env)


def policy_from_authors(data: dict[str, Any], recipe: Recipe | None) -> OscillatorPolicy:
    """One of Yoder et al.'s circuits, on the plant that has its size, biases and time constants."""
    network, recipe = ctrnn_from_authors(data), recipe or Recipe("CPG-v0")
    if recipe.task.kind != "pattern":
        raise InputError(f"this CTRNN has no sensors or motors for {recipe.name}; use CPG-v0")
    plant = network.to_dict() | {"size": network.size}
    del plant["weights"]
    return OscillatorPolicy(network, Recipe(recipe.id, recipe.args | plant))


def oscillator_for(recipe: Recipe, blank: Ctrnn, parameters: np.ndarray) -> OscillatorPolicy:
    """`blank` is the plant of `recipe`, whose weights and any biases these parameters replace."""
    return OscillatorPolicy(with_parameters(blank, parameters), recipe)


def with_plant(
    recipe: Recipe, size: int | None, learn_biases: bool | None, usually: bool
) -> Recipe:
    """The plant that an agent's settings ask for. Unless someone says, biases are learned if
    `usually` they are, or if the size is not the paper's two, for which it has good ones."""
    args = dict(recipe.args)
    for name, value in {"size": size, "learn_biases": learn_biases}.items():
        if value is not None and args.setdefault(name, value) != value:
            raise InputError(f"--set and --env-arg disagree on {name}; give one of them")
    if "biases" not in args and (usually or args.get("size", 2) != 2):
        args.setdefault("learn_biases", True)
    return Recipe(recipe.id, args)


def first_parameters(plant: Any, start: str | None, seed: int) -> np.ndarray:
    """One of the paper's two-neuron circuits, the far one by default, or uniform random values."""
    count, size = plant.action_space.shape[0], plant.blank.size
    if start == "random" or (start is None and size != 2):
        return np.random.default_rng([seed, 6]).uniform(-PARAMETER_LIMIT, PARAMETER_LIMIT, count)
    if size != 2:
        raise InputError(f"the {start} start has two neurons, not {size}; use start=random")
    return np.concatenate([CIRCUITS[start or "far"], plant.blank.biases])[:count]
