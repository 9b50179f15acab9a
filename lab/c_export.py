"""A circuit as C99 with no heap and no dependency but `math.h`."""

import re
import string
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..agents.circuit_policy import CircuitPolicy
from ..agents.loading import load
from ..agents.policy import Policy
from ..circuits import conductance, ctrnn, wiring
from ..circuits.errors import InputError, quoted
from ..circuits.files import PathLike, read_bytes, write_text
from ..envs.registry import TASKS, Task

_TEMPLATES = Path(__file__).parent / "assets"
_LARGEST_FLOAT = 3e38
_SMALLEST_FLOAT = 1e-37


def export(
    policy: Policy | PathLike,
    out: PathLike,
    name: str = "circuit",
    *,
    env: str | None = None,
    overwrite: bool = False,
) -> tuple[Path, Path]:
    """Write `NAME.h` and `NAME.c` into the folder `out`. `env` is for a `.bnn` file's maps."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name) or name.lower() == "math":
        raise InputError(
            f"the name must be a C identifier of up to 40 characters, not {quoted(name)}"
        )
    policy = policy if isinstance(policy, Policy) else load(policy, env)
    if not isinstance(policy, CircuitPolicy):
        raise InputError(
            f"only tw and ctrnn circuits export to C, and this is a {policy.kind} policy"
        )
    values = _values(policy, name)
    texts = {
        Path(out).expanduser() / f"{name}.{suffix}": _filled(f"circuit.{suffix}.in", values)
        for suffix in "hc"
    }
    for path, text in texts.items():
        if path.exists() and not overwrite and read_bytes(path) != text.encode():
            raise InputError(f"{path} exists and differs; choose another --out, or add --overwrite")
    for path, text in texts.items():
        write_text(path, text)
    header, source = texts
    return header, source


def _values(policy: CircuitPolicy, name: str) -> dict[str, Any]:
    controller, task = policy.controller, TASKS.get(policy.env.name, Task(policy.env.name))
    sensors, motors = controller.sensors, controller.motors
    constants = dict(zip(controller.names, _identifiers(name, controller.names), strict=True))
    neurons = (f"{constants[n]},{_remark(n, constants[n])}" for n in controller.names)
    sensor_rows = zip(controller.sensory, sensors.bias, sensors.weights, strict=True)
    motor_rows = zip(motors.bias, motors.weights, motors.low, motors.high, strict=True)
    discrete = motors.first_choice is not None
    values = {
        "name": name,
        "NAME": name.upper(),
        "about": _comment(f"{policy.describe()}, for {policy.env.name}."),
        "observation_names": _comment(", ".join(task.observations) or "as in the environment"),
        "action_names": _comment(
            policy.export_actions or ", ".join(task.actions) or "as in the environment"
        ),
        "observations": sensors.weights.shape[1],
        "actions": motors.actions,
        "neuron_names": _lines(neurons),
        "sensor_count": len(controller.sensory),
        "sensors": _lines(
            f"{{{constants[n]}, {_number(b)}, {_row(w)}}}," for n, b, w in sensor_rows
        ),
        "motor_count": len(controller.motor),
        "motor_neurons": ", ".join(constants[n] for n in controller.motor),
        "output_count": len(motors.bias),
        "outputs": _lines(
            f"{{{_number(b)}, {_row(w)}, {_number(low)}, {_number(high)}}},"
            for b, w, low, high in motor_rows
        ),
        "first_choice": motors.first_choice,
        "warms_up": int(controller.warms_up),
    }
    own = _MODEL_VALUES[controller.model](controller, constants)
    values["model"] = _filled(f"{controller.model}.c.in", values | own).rstrip()
    act = "choose" if discrete else "round" if policy.interface.whole_actions else "drive"
    values["act"] = _filled(f"{act}.c.in", values).rstrip()
    return values


def _conductance_values(controller: Any, constants: dict[str, str]) -> dict[str, Any]:
    circuit, integrated = controller.circuit, set(controller.circuit.integrated)
    neurons = []
    for n, start in zip(circuit.neurons, controller.rest()[0], strict=True):
        numbers = _numbers(n.membrane_capacitance, n.leak_conductance, n.leak_potential, start)
        neurons.append(f"[{constants[n.name]}] = {{{numbers}, {int(n.name in integrated)}}},")
    # C has no empty arrays.
    synapses = circuit.synapses or [wiring.Synapse(circuit.names[0], circuit.names[0], weight=0)]
    rows = (
        f"{{{constants[s.source]}, {constants[s.target]}, {s.kind.upper()}, "
        f"{_numbers(s.weight, s.slope)}}},"
        for s in synapses
    )
    return {
        "neurons": _lines(neurons),
        "synapse_count": len(synapses),
        "synapses": _lines(rows),
        "substeps": conductance.SUBSTEPS,
        "substep_seconds": _number(conductance.SUBSTEP_SECONDS),
        "sensor_ceiling": _number(1.0 if controller.sensors.saturates else 1e30),
        "silent_potential": _number(controller.motors.silent_potential),
    }


def _ctrnn_values(controller: Any, constants: dict[str, str]) -> dict[str, Any]:
    network = controller.network
    neurons = zip(constants.values(), network.biases, network.time_constants, strict=True)
    return {
        "neurons": _lines(f"[{name}] = {_row([bias, tau, 0])}," for name, bias, tau in neurons),
        "weights": _lines(f"{_row(row)}," for row in network.weights),
        "substeps": controller.substeps,
        "substep_seconds": _number(ctrnn.STEP_SECONDS),
    }


_MODEL_VALUES: dict[str, Callable[[Any, dict[str, str]], dict[str, Any]]] = {
    "conductance": _conductance_values,
    "ctrnn": _ctrnn_values,
}


def _filled(template: str, values: dict[str, Any]) -> str:
    return string.Template((_TEMPLATES / template).read_text(encoding="utf-8")).substitute(values)


def _identifiers(prefix: str, names: Sequence[str]) -> list[str]:
    """A distinct C constant for each neuron, as like its name as C allows."""
    taken: dict[str, None] = {}
    for index, name in enumerate(names):
        word = "_".join(re.findall(r"[A-Za-z0-9]+", name)).upper()[:24] or str(index)
        identifier = f"{prefix.upper()}_NEURON_{word}"
        while identifier in taken:
            identifier += f"_{index}"
        taken[identifier] = None
    return list(taken)


def _remark(name: str, constant: str) -> str:
    return "" if constant.endswith(f"_NEURON_{name}") else f" /* {_comment(name)} */"


def _comment(text: str) -> str:
    """Text that cannot end or nest a comment, continue a line or form a trigraph."""
    text = text.encode("ascii", "backslashreplace").decode()
    return re.sub(r"[^ -~]", " ", re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", text))


def _number(value: float) -> str:
    value = 0.0 if abs(value) < _SMALLEST_FLOAT else np.clip(value, -_LARGEST_FLOAT, _LARGEST_FLOAT)
    return f"{np.float32(value)!s}f"


def _numbers(*values: float) -> str:
    return ", ".join(map(_number, values))


def _row(values: Iterable[float]) -> str:
    return f"{{{_numbers(*values)}}}"


def _lines(lines: Iterable[str]) -> str:
    return "\n".join(f"    {line}" for line in lines)
