"""Circuits from tables with a synapse in each row, as connectomes are published."""

import dataclasses
import re
import warnings

from .errors import InputError, quoted, unknown
from .files import PathLike, Row, column_key, located, number, read_rows
from .wiring import MAX_SYNAPSES, Circuit, Neuron, Synapse, SynapseKind

_HEADERS = {
    "source": "source pre presynaptic preneuron from origin neuron1 src sender",
    "target": "target post postsynaptic postneuron to destination neuron2 dst receiver",
    "kind": "type kind synapsetype connectiontype edgetype",
    "sign": "sign polarity",
    "transmitter": "neurotransmitter transmitter nt nttype",
    "weight": "weight w synapses count nbr number numberofconnections syncount strength",
}
_WORDS = {
    "excitatory": "excitatory excitation exc ex e + +1 1 positive",
    "inhibitory": "inhibitory inhibition inh i - -1 negative",
    "gap": "gap gapjunction gj ej electrical electric",
    "chemical": "chemical chem send s sp synapse",
    # WormAtlas lists every chemical synapse again from the receiving side, and muscles too.
    "skipped": "r rp receive nmj",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_LARGEST_WEIGHT = 3.0


def read_edge_list(path: PathLike) -> Circuit:
    """Read columns `source`, `target` and, if present, `type`, `sign`, `transmitter`, `weight`.

    Repeated rows add up, gap junctions act both ways, and weights above 3 S (synapse counts,
    usually) scale all weights down. `with_inferred_roles` finds the sensory and motor neurons.
    """
    columns, rows = _split_header(path, read_rows(path, columns=2))
    if len(rows) > MAX_SYNAPSES:
        raise InputError(f"{path} has more rows than the limit of {MAX_SYNAPSES:,}")
    spellings: dict[str, Neuron] = {}
    weights: dict[tuple[str, str, SynapseKind], float] = {}
    unsigned, weighted = 0, any(row.cell(columns.get("weight")) for row in rows)
    counts = any(re.fullmatch(r"\d{2,}", row.cell(columns.get("weight"))) for row in rows)
    for row in rows:
        with located(path, row.line):
            cell = {name: row.cell(columns.get(name)) for name in _HEADERS}
            if not (cell["source"] and cell["target"]):
                raise InputError("a synapse needs both a source and a target")
            weight = number(cell["weight"], "the weight") if weighted else 1.0
            if (meaning := _meaning(cell, weight)) == "skipped":
                continue
            if weight < 0 and meaning != "inhibitory":
                raise InputError(f"a negative weight inhibits, but the type is {meaning}; fix one")
            if counts and re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell["weight"]):
                raise InputError(
                    f"the weight {cell['weight']} is ambiguous; drop the comma, or use a point"
                )
            source, target = (
                spellings.setdefault(cell[end].casefold(), Neuron(cell[end])).name
                for end in ("source", "target")
            )
        unsigned += meaning == "chemical"
        kind: SynapseKind = "excitatory" if meaning == "chemical" else meaning  # type: ignore[assignment]
        weights[source, target, kind] = weights.get((source, target, kind), 0.0) + abs(weight)
    if not weights:
        raise InputError(f"{path} lists no synapses")
    if unsigned:
        message = f"{path} gives no sign for {unsigned} synapses, so they excite; add a sign column"
        warnings.warn(message, stacklevel=2)
    for (source, target, kind), weight in list(weights.items()):
        if kind == "gap":
            weights.setdefault((target, source, kind), weight)
    scale = _LARGEST_WEIGHT / max(_LARGEST_WEIGHT, *weights.values())
    with located(path):
        synapses = tuple(Synapse(*key, weight * scale) for key, weight in weights.items())
        return Circuit(tuple(spellings.values()), synapses)


def with_inferred_roles(circuit: Circuit) -> Circuit:
    """Fill in missing roles: no chemical synapse reaches a sensory neuron or leaves a motor one."""
    chemical = [synapse for synapse in circuit.synapses if synapse.kind != "gap"]
    listeners = {s.target for s in chemical if s.source != s.target}
    speakers = {s.source for s in chemical if s.source != s.target}
    linked = {s.source for s in circuit.synapses} | listeners
    free = [n.name for n in circuit.neurons if n.held is None and n.name in linked]
    free = [name for name in free if name not in circuit.sensory + circuit.motor]
    # A cell with gap junctions alone is sensory only if nothing else is.
    unheard = tuple(name for name in free if name not in listeners)
    sensory = circuit.sensory or tuple(name for name in unheard if name in speakers) or unheard
    motor = circuit.motor or tuple(n for n in free if n in listeners and n not in speakers)
    return dataclasses.replace(circuit, sensory=sensory, motor=motor)


def _split_header(path: PathLike, rows: list[Row]) -> tuple[dict[str, int], list[Row]]:
    for position, row in enumerate(rows[:20]):
        keys = [column_key(cell) for cell in row.cells]
        found = {
            name: [i for i, key in enumerate(keys) if key in words.split()]
            for name, words in _HEADERS.items()
        }
        if found["source"] and found["target"]:
            for name, matches in found.items():
                if len(matches) > 1:
                    both = " and ".join(quoted(row.cells[i]) for i in matches)
                    raise InputError(f"{path}: {both} could each be the {name}; rename one")
            body = [other for other in rows[position + 1 :] if other.cells != row.cells]
            for other in body:
                if any(other.cells[len(row.cells) :]):
                    raise InputError(f"{path}, line {other.line}: more cells than the header has")
            return {name: matches[0] for name, matches in found.items() if matches}, body
    raise InputError(f"{path} needs a header row such as: source,target,type,weight")


def _meaning(cell: dict[str, str], weight: float) -> str:
    for column in ("kind", "sign"):
        text = cell[column].replace("\N{MINUS SIGN}", "-").removesuffix(".0")
        meaning = _MEANINGS.get(text) or _MEANINGS.get(column_key(text))
        if text and meaning is None:
            raise unknown("type of synapse", text, ["excitatory", "inhibitory", "gap", "chemical"])
        if meaning not in (None, "chemical"):
            return str(meaning)
    if weight < 0 or "gaba" in cell["transmitter"].lower():
        return "inhibitory"
    return "excitatory" if cell["transmitter"] else "chemical"
