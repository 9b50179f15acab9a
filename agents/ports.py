"""Plugging a circuit into an environment: which neurons sense and act, and in what units."""

from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from ..circuits.bnn import read_bnn
from ..circuits.edge_list import read_edge_list, with_inferred_roles
from ..circuits.errors import InputError, quoted, unknown
from ..circuits.maps import MotorMap, SensorMap
from ..circuits.parameters import Scaling
from ..circuits.rewire import rewired
from ..circuits.wiring import Circuit
from ..circuits.worm import WIRINGS
from ..envs.registry import Port, Task
from .loading import reading_saved

_SURVEY_STEPS = 2000
_UNBOUNDED = 1e30
_MAX_OBSERVATIONS = 10_000


def check_observations(env: gym.Env[Any, Any], name: str) -> None:
    if not isinstance(space := env.observation_space, gym.spaces.Box):
        raise InputError(
            f"{name} has {type(space).__name__} observations, but agents need a Box; "
            "register it with gymnasium.wrappers.FlattenObservation around it"
        )
    if (size := gym.spaces.flatdim(space)) > _MAX_OBSERVATIONS:
        raise InputError(
            f"{name} has {size:,} observations, over the limit of {_MAX_OBSERVATIONS:,}"
        )


def check_spaces(env: gym.Env[Any, Any], name: str) -> None:
    check_observations(env, name)
    if not isinstance(space := env.action_space, gym.spaces.Box | gym.spaces.Discrete):
        raise InputError(
            f"{name} has {type(space).__name__} actions, but a circuit needs Box or Discrete"
        )


def find_wiring(name: Any, task: Task, rng: np.random.Generator) -> Circuit:
    """A built-in wiring, `random`, the path of a `.bnn` file or edge list, or a circuit's data."""
    if isinstance(name, dict):
        with reading_saved("circuit"):
            return Circuit.from_dict(name)
    name = str(name)
    if name in WIRINGS:
        return WIRINGS[name]()
    if name == "random":
        return rewired(WIRINGS[task.wiring](), rng)
    if Path(name).suffix.lower() == ".bnn":
        return read_bnn(name, WIRINGS[task.wiring]().names)
    if Path(name).suffix or Path(name).exists():
        return read_edge_list(name)
    raise unknown("wiring", name, [*WIRINGS, "random"])


def with_roles(circuit: Circuit, task: Task) -> Circuit:
    """Neurons named as in the task's own wiring keep their roles; other roles are inferred."""
    own = WIRINGS[task.wiring]()
    for role, needed in (("sensory", own.sensory), ("motor", own.motor)):
        if not getattr(circuit, role) and set(needed) <= set(circuit.names):
            circuit = circuit.replace(**{role: needed})
    circuit = with_inferred_roles(circuit)
    for role in ("sensory", "motor"):
        if not getattr(circuit, role):
            raise InputError(f"cannot tell which neurons are {role}; name them: --set {role}=A,B")
    return circuit


def fits_ports(circuit: Circuit, task: Task) -> bool:
    """Whether the task has the paper's sensors and motors, and the circuit has neurons for them."""
    sides = ((task.sensors, circuit.sensory), (task.motors, circuit.motor))
    return all(ports and _match(ports, neurons) is not None for ports, neurons in sides)


def paper_maps(circuit: Circuit, task: Task, env: gym.Env[Any, Any]) -> tuple[SensorMap, MotorMap]:
    """The paper's fixed maps. A motor neuron that no synapse reaches moves nothing."""
    if not fits_ports(circuit, task):
        raise InputError(_why_ports_do_not_fit(circuit, task))
    sensors, motors = blank_maps(circuit, env)
    for port, sign, neuron in _match(task.sensors, circuit.sensory) or ():
        sensors.weights[neuron, port.index] = sign / port.scale
    reached = {synapse.target for synapse in circuit.synapses}
    for port, sign, neuron in _match(task.motors, circuit.motor) or ():
        motors.weights[port.index, neuron] = sign * port.scale * (circuit.motor[neuron] in reached)
    return sensors, motors


def blank_maps(circuit: Circuit, env: gym.Env[Any, Any]) -> tuple[SensorMap, MotorMap]:
    """Maps of the right shape, with every weight zero."""
    inputs, count = gym.spaces.flatdim(env.observation_space), len(circuit.sensory)
    return SensorMap(np.zeros((count, inputs)), np.zeros(count)), blank_motors(
        len(circuit.motor), env
    )


def blank_motors(neurons: int, env: gym.Env[Any, Any]) -> MotorMap:
    low, high = action_limits(actions := env.action_space)
    first_choice = int(actions.start) if isinstance(actions, gym.spaces.Discrete) else None
    weights = np.zeros((len(low), neurons))
    return MotorMap(weights, np.zeros(len(low)), low, high, first_choice=first_choice)


def observed(env: gym.Env[Any, Any], task: Task, observe: str) -> np.ndarray:
    """The indices of the observations that `paper` or `all` stands for."""
    if observe == "all":
        return np.arange(gym.spaces.flatdim(env.observation_space))
    if not task.sensors:
        raise InputError(f"the paper chose no sensors for {task.id}; use --observe all")
    return np.array([port.index for port in task.sensors])


def action_limits(actions: gym.Space[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Finite bounds for each row of a motor map."""
    if isinstance(actions, gym.spaces.Box):
        low, high = (limit.astype(float).ravel() for limit in (actions.low, actions.high))
        return np.maximum(low, -_UNBOUNDED), np.minimum(high, _UNBOUNDED)
    high = np.full(gym.spaces.flatdim(actions), _UNBOUNDED)
    return -high, high


def survey_scaling(env: gym.Env[Any, Any], task: Task, seed: int) -> tuple[Scaling, int]:
    """Units for learned maps, from the observations under random actions; and the steps taken."""
    env.action_space.seed(seed)
    seen = [np.array(env.reset(seed=seed)[0], float).ravel()]
    for _ in range(_SURVEY_STEPS):
        observation, _, terminated, truncated, _ = env.step(env.action_space.sample())
        seen.append(np.array(observation, float).ravel())
        if terminated or truncated:
            env.reset()
    centre, spread = np.mean(seen, axis=0), np.std(seen, axis=0)
    spread[spread <= 1e-6 * np.abs(centre)] = 1.0
    for port in task.sensors:
        centre[port.index], spread[port.index] = 0.0, port.scale
    # A sensory neuron sums every observation, and should not saturate when there are many.
    spread *= max(1.0, np.sqrt(len(spread)) / 2)
    low, high = action_limits(env.action_space)
    bounded = high - low < _UNBOUNDED / 2
    actions = (
        np.where(bounded, (low + high) / 2, np.clip(0.0, low + 1, high - 1)),
        np.where(bounded, (high - low) / 2, 1.0),
    )
    return Scaling(centre, spread, *actions), _SURVEY_STEPS


def _match(ports: tuple[Port, ...], neurons: tuple[str, ...]) -> list[tuple[Port, int, int]] | None:
    """Each port's sign and neuron: by name if the names are the paper's, or else in order."""
    ends = [
        (p, sign, name) for p in ports for sign, name in ((1, p.positive), (-1, p.negative)) if name
    ]
    if all(name in neurons for _, _, name in ends):
        return [(port, sign, neurons.index(name)) for port, sign, name in ends]
    if len(ends) == len(neurons):
        return [(port, sign, position) for position, (port, sign, _) in enumerate(ends)]
    return None


def _why_ports_do_not_fit(circuit: Circuit, task: Task) -> str:
    if not task.sensors:
        return f"the paper chose no sensors for {task.id}; train on it with --observe all"
    needs = [
        sum(2 if port.negative else 1 for port in ports) for ports in (task.sensors, task.motors)
    ]
    return (
        f"the paper's maps for {task.id} need {needs[0]} sensory and {needs[1]} motor neurons, "
        f"but this circuit has {quoted(circuit.sensory)} and {quoted(circuit.motor)}; "
        "choose another task, or train with --observe all"
    )
