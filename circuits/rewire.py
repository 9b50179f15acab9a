"""Random wirings: the control for whether a circuit's own wiring matters."""

import numpy as np

from .errors import InputError
from .wiring import Circuit, Synapse

_ATTEMPTS = 1000


def rewired(circuit: Circuit, rng: np.random.Generator) -> Circuit:
    """The same neurons and the same number of each kind of synapse, with new ends.

    As in the original, every neuron that took part lies on a path from a sensor to a motor neuron.
    """
    used = {end for synapse in circuit.synapses for end in (synapse.source, synapse.target)}
    sources = [name for name in circuit.names if name in used and name not in circuit.motor]
    targets = [name for name in circuit.integrated if name in used]
    pairs = [(source, target) for source in sources for target in targets if source != target]
    for _ in range(_ATTEMPTS if len(pairs) >= len(circuit.synapses) else 0):
        chosen = [pairs[i] for i in rng.permutation(len(pairs))[: len(circuit.synapses)]]
        backwards = [(target, source) for source, target in chosen]
        if used <= _reached(circuit.sensory, chosen) & _reached(circuit.motor, backwards):
            synapses = (
                Synapse(source, target, old.kind, old.weight, old.slope)
                for (source, target), old in zip(chosen, circuit.synapses, strict=True)
            )
            return circuit.replace(synapses=tuple(synapses))
    raise InputError("found no random wiring of this size that joins every neuron")


def _reached(start: tuple[str, ...], links: list[tuple[str, str]]) -> set[str]:
    reached = set(start)
    while new := {target for source, target in links if source in reached} - reached:
        reached |= new
    return reached
