"""The `.bnn` text format of Lechner and Hasani's simulator.

    size N                     cm|gleak|vleak I VALUE      const I MV
    ex|inh FROM TO W [SIGMA]   gj FROM TO W                def NAME VALUE

It has no names, so `write_bnn` keeps them in comments, which other readers pass over.
"""

import dataclasses
import json
import re
from collections.abc import Sequence

from .errors import InputError, quoted, unknown
from .files import PathLike, located, number, parse_number, read_text, write_text
from .wiring import MAX_NEURONS, MAX_SYNAPSES, Circuit, Neuron, Synapse, SynapseKind

_NEURON_FIELDS = {
    "cm": "membrane_capacitance",
    "gleak": "leak_conductance",
    "vleak": "leak_potential",
    "const": "held",
}
_KINDS: dict[str, SynapseKind] = {"ex": "excitatory", "inh": "inhibitory", "gj": "gap"}
# The fields after each keyword. The authors' generator leaves a stray one on `cm` lines.
_FIELD_COUNTS = {
    "size": (1,),
    "def": (2,),
    "cm": (2, 3),
    "gleak": (2,),
    "vleak": (2,),
    "const": (2,),
    "ex": (3, 4),
    "inh": (3, 4),
    "gj": (3,),
}
_NAMES_COMMENT = re.compile(r"^# nervegym (\{.*\})\s*$", re.MULTILINE)


def read_bnn(path: PathLike, names: Sequence[str] = ()) -> Circuit:
    """Read a circuit. Neurons that the file does not name take `names`, then N11, N12 and so on."""
    text = read_text(path)
    with located(path):
        saved = _saved_names(text)
    reader = _Reader(saved.get("neurons", names))
    started = False
    for line, content in enumerate(text.split("\n"), start=1):
        fields = _fields(content.partition("#")[0])
        is_title = not started and fields and not _resembles_record(fields)
        if fields and not is_title:
            started = True
            with located(path, line):
                reader.read(fields[0].lower(), fields[1:])
    if not reader.neurons:
        raise InputError(f"{path} has no 'size N' line, so it is not a .bnn circuit")
    with located(path):
        roles = (tuple(saved.get(role, ())) for role in ("sensory", "motor"))
        return Circuit(tuple(reader.neurons), tuple(reader.synapses.values()), *roles)


def write_bnn(circuit: Circuit, path: PathLike) -> None:
    """Write a circuit. The format has no place for a policy's sensor and motor maps."""
    names = {"neurons": circuit.names, "sensory": circuit.sensory, "motor": circuit.motor}
    lines = [f"# nervegym {json.dumps(names)}", f"size {len(circuit.neurons)}"]
    for index, neuron in enumerate(circuit.neurons):
        for keyword, field in _NEURON_FIELDS.items():
            if (value := getattr(neuron, field)) is not None:
                lines.append(f"{keyword} {index} {float(value)!r}")
    keywords = {kind: keyword for keyword, kind in _KINDS.items()}
    for s in circuit.synapses:
        slope = "" if s.kind == "gap" else f" {float(s.slope)!r}"
        ends = f"{circuit.index(s.source)} {circuit.index(s.target)}"
        lines.append(f"{keywords[s.kind]} {ends} {float(s.weight)!r}{slope}")
    write_text(path, "\n".join(lines) + "\n")


def _saved_names(text: str) -> dict[str, list[str]]:
    match = _NAMES_COMMENT.search(text)
    try:
        saved = json.loads(match[1]) if match else {}
        return {role: [str(name) for name in names] for role, names in saved.items()}
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError("its '# nervegym' comment is damaged; delete that line") from error


def _fields(content: str) -> list[str]:
    """Commas separate fields only if one follows the keyword; otherwise they are decimal marks."""
    separators = r"[\s;|,]+" if re.match(r'\s*"?\w*"?\s*,', content) else r"[\s;|]+"
    return [field.strip('"') for field in re.split(separators, content) if field.strip('"')]


def _resembles_record(fields: list[str]) -> bool:
    numeric = len(fields) > 1 and all(parse_number(field) is not None for field in fields[1:])
    return numeric or fields[0].lower() in _FIELD_COUNTS


class _Reader:
    def __init__(self, names: Sequence[str]) -> None:
        self.neurons: list[Neuron] = []
        self.synapses: dict[tuple[str, str, str], Synapse] = {}
        self._names = names
        self._definitions: dict[str, float] = {}

    def read(self, keyword: str, fields: list[str]) -> None:
        if keyword not in _FIELD_COUNTS:
            raise unknown("keyword", keyword, _FIELD_COUNTS)
        if len(fields) not in _FIELD_COUNTS[keyword]:
            wanted = " or ".join(map(str, _FIELD_COUNTS[keyword]))
            raise InputError(f"'{keyword}' takes {wanted} values, not {len(fields)}")
        if keyword == "def":
            self._definitions[fields[0].lower()] = self._value(fields[1])
        elif keyword == "size":
            self._create(fields[0])
        elif keyword in _NEURON_FIELDS:
            index = self._index(fields[0])
            change = {_NEURON_FIELDS[keyword]: self._value(fields[1])}
            self.neurons[index] = dataclasses.replace(self.neurons[index], **change)  # type: ignore[arg-type]
        else:
            source, target = (self.neurons[self._index(field)].name for field in fields[:2])
            synapse = Synapse(source, target, _KINDS[keyword], *map(self._value, fields[2:]))
            self.synapses.setdefault((source, target, keyword), synapse)  # the first one counts
            if len(self.synapses) > MAX_SYNAPSES:
                raise InputError(f"more synapses than the limit of {MAX_SYNAPSES:,}")

    def _create(self, field: str) -> None:
        size = self._value(field)
        if self.neurons:
            raise InputError("a second 'size' line; keep one")
        if not (size.is_integer() and 1 <= size <= MAX_NEURONS):
            raise InputError(f"the size must be 1 to {MAX_NEURONS:,} neurons, not {quoted(field)}")
        known = len(self._names)
        self.neurons = [Neuron(self._names[i] if i < known else f"N{i}") for i in range(int(size))]

    def _value(self, field: str) -> float:
        if field.lower() in self._definitions:
            return self._definitions[field.lower()]
        return number(field, "a value that no 'def' names")

    def _index(self, field: str) -> int:
        if not self.neurons:
            raise InputError("'size N' must come first")
        index = self._value(field)
        if not (index.is_integer() and 0 <= index < len(self.neurons)):
            raise InputError(f"no neuron {quoted(field)}; they are 0 to {len(self.neurons) - 1}")
        return int(index)
