"""A neural controller as a policy."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..circuits.conductance import ConductanceController
from ..circuits.controller import Controller
from ..circuits.ctrnn_controller import CtrnnController
from ..circuits.errors import InputError, unknown
from ..envs.recipe import Recipe
from .policy import Interface, Policy, State

_MODELS: dict[str, type[Controller]] = {
    each.model: each for each in (ConductanceController, CtrnnController)
}


class CircuitPolicy(Policy):
    """Its state is one array: the potential of each neuron in `controller.names`.

    `map_parameters` counts what was learned in the sensor and motor maps.
    """

    kind = "circuit"
    export_actions = ""  # what the exported controller puts out, if not the task's actions

    def __init__(
        self, controller: Controller, interface: Interface, env: Recipe, map_parameters: int = 0
    ) -> None:
        super().__init__(interface, env)
        self.controller, self.map_parameters = controller, map_parameters
        shapes = (interface.observation_shape, interface.action_shape)
        if (controller.sensors.weights.shape[1], controller.motors.actions) != tuple(
            map(math.prod, shapes)
        ):
            raise InputError(f"the circuit's sensor and motor maps do not fit {interface}")

    @property
    def parameter_count(self) -> int:
        return self.controller.parameter_count + self.map_parameters

    def without(self, links: Collection[str] = (), neurons: Collection[str] = ()) -> Self:
        """A lesioned copy."""
        controller = self.controller.without(set(links), set(neurons))
        return type(self)(controller, self.interface, self.env, self.map_parameters)

    def describe(self) -> str:
        controller = self.controller
        size = f"{len(controller.names):,} neurons, {len(controller.links):,} synapses"
        return f"A {controller.model} circuit of {size} and {self.parameter_count:,} parameters"

    def probe(self, state: State) -> dict[str, np.ndarray]:
        return {"potential": state[0][0].copy()}

    def named_signals(self, signals: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        controller, potentials = self.controller, signals["potential"]
        names = [f"potential.{name}" for name in controller.names]
        names += [f"current.{link.name}" for link in controller.links]
        return dict(zip(names, [*potentials.T, *controller.currents(potentials).T], strict=True))

    def begin(self, observations: np.ndarray) -> State:
        potentials = self.controller.rest(len(observations))
        if self.controller.warms_up:
            self.controller.step(potentials, observations)
        return (potentials,)

    def act(self, observations: np.ndarray, state: State, deterministic: bool = True) -> np.ndarray:
        # The kernel checks no bounds.
        if len(state) != 1 or state[0].shape[1:] != (len(self.controller.names),):
            raise InputError("this state belongs to another policy; pass None to begin an episode")
        outputs = self.controller.step(state[0], observations)
        first_choice = self.controller.motors.first_choice
        return outputs if first_choice is None else first_choice + outputs.argmax(axis=1)

    def to_saved(self, path: Path) -> dict[str, Any]:
        controller = self.controller
        return {
            "model": controller.model,
            "map_parameters": self.map_parameters,
        } | controller.to_dict()

    @classmethod
    def from_saved(
        cls, data: dict[str, Any], path: Path, interface: Interface, env: Recipe
    ) -> Self:
        if data["model"] not in _MODELS:
            raise unknown("neuron model", data["model"], _MODELS)
        return cls(
            _MODELS[data["model"]].from_dict(data), interface, env, int(data["map_parameters"])
        )
