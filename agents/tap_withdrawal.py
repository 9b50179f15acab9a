"""The `tw` agent: a conductance circuit whose parameters a search finds."""

import contextlib
import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from ..circuits.bnn import read_bnn
from ..circuits.conductance import ConductanceController
from ..circuits.errors import InputError
from ..circuits.lanes import LaneCompiler
from ..circuits.parameters import Parameters
from ..circuits.wiring import Circuit
from ..circuits.worm import WIRINGS
from ..envs.recipe import Recipe
from . import ports
from .circuit_policy import CircuitPolicy
from .circuit_search import CircuitLearner, CircuitSettings
from .policy import Interface
from .settings import setting

_AUTHORS_SILENT_POTENTIAL = -60.0


@dataclass(frozen=True)
class TapWithdrawalSettings(CircuitSettings):
    wiring: Any = setting(None, f"{', '.join(WIRINGS)}, random, a .bnn file or a CSV edge list")
    sensory: Any = setting(None, "the sensory neurons, as A,B,C; else they are inferred")
    motor: Any = setting(None, "the motor neurons, as A,B; else they are inferred")


class TapWithdrawalLearner(CircuitLearner):
    settings_class = TapWithdrawalSettings

    @classmethod
    def portable(cls, settings: Any, recipe: Recipe) -> Any:
        wiring = settings.wiring or recipe.task.wiring
        if wiring not in (*WIRINGS, "random"):
            wiring = ports.find_wiring(wiring, recipe.task, np.random.default_rng(0)).to_dict()
        return dataclasses.replace(settings, wiring=wiring)

    def build(self, env: gym.Env[Any, Any]) -> tuple[Parameters, LaneCompiler]:
        task, circuit = self.job.recipe.task, self._circuit()
        if self.choose_observe(ports.fits_ports(circuit, task)) == "paper":
            maps, scaling = ports.paper_maps(circuit, task, env), None
        else:
            maps, scaling = ports.blank_maps(circuit, env), self.survey(env)
        parameters = Parameters(ConductanceController(circuit, *maps), scaling)
        return parameters, LaneCompiler(parameters)

    def _circuit(self) -> Circuit:
        task, settings = self.job.recipe.task, self.settings
        rng = np.random.default_rng([self.job.seed, 4])
        circuit = ports.find_wiring(settings.wiring or task.wiring, task, rng)
        roles = {role: _names(getattr(settings, role)) for role in ("sensory", "motor")}
        circuit = circuit.replace(**{role: names for role, names in roles.items() if names})
        return ports.with_roles(circuit, task)


def _names(given: Any) -> tuple[str, ...]:
    names = given if isinstance(given, list) else str("" if given is None else given).split(",")
    return tuple(name for name in (str(each).strip() for each in names) if name)


def policy_from_bnn(path: Path, recipe: Recipe | None) -> CircuitPolicy:
    """The file's circuit between the task's maps, as its authors' simulator applies them."""
    circuit = read_bnn(path, WIRINGS[recipe.task.wiring]().names if recipe else ())
    if recipe is None:
        raise InputError(f"{path} has no sensor or motor map; name its task with --env")
    circuit = ports.with_roles(circuit, recipe.task)
    with contextlib.closing(recipe.make()) as env:
        sensors, motors = ports.paper_maps(circuit, recipe.task, env)
        interface = Interface.of(env)
    sensors = sensors.replace(saturates=False)
    motors = motors.replace(silent_potential=_AUTHORS_SILENT_POTENTIAL)
    return CircuitPolicy(
        ConductanceController(circuit, sensors, motors), interface, recipe.portable()
    )
