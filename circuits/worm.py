"""The tap-withdrawal circuit of C. elegans, as wired by Lechner, Hasani and Grosu (2018)."""

from .wiring import SYNAPSE_KINDS, Circuit, Neuron, Synapse

_NAMES = ("PVD", "PLM", "AVA", "AVD", "PVC", "AVB", "AVM", "ALM", "DVA")
_SENSORY = ("PLM", "AVM", "ALM", "PVD")
_MOTOR_WEIGHT = 2.0

# Onto each interneuron: its excitatory sources, its inhibitory sources, its gap junctions.
_SOURCES = {
    "AVA": ("PVC AVD", "PVD PLM AVB", ""),
    "AVD": ("PVC", "PLM AVA AVB ALM", "AVM"),
    "PVC": ("AVD", "PVD AVA AVM ALM DVA", "PLM"),
    "AVB": ("PVC AVD", "AVA AVM DVA", ""),
    "DVA": ("PVC", "PVD PLM", ""),
}


def tap_withdrawal() -> Circuit:
    """The 11-neuron circuit, untrained: AVB drives FWD and AVA drives REV."""
    return _with_motor_neurons(FWD="AVB", REV="AVA")


def parking() -> Circuit:
    """The rover's 13 neurons: either command neuron drives forward, and REV is idle."""
    return _with_motor_neurons(LFT="AVB", RGT="AVA", FWD="AVB AVA", REV="")


def parking_reverse() -> Circuit:
    """The supplement's rover, in which AVB drives forward and AVA in reverse."""
    return _with_motor_neurons(LFT="AVB", RGT="AVA", FWD="AVB", REV="AVA")


WIRINGS = {"tap-withdrawal": tap_withdrawal, "parking": parking, "parking-reverse": parking_reverse}


def _with_motor_neurons(**commands: str) -> Circuit:
    """The circuit's nine cells and these motor neurons, each excited by the cells given."""
    synapses = [
        Synapse(source, target, kind)
        for target, groups in _SOURCES.items()
        for kind, sources in zip(SYNAPSE_KINDS, groups, strict=True)
        for source in sources.split()
    ]
    synapses += [
        Synapse(source, motor, "excitatory", _MOTOR_WEIGHT)
        for motor, sources in commands.items()
        for source in sources.split()
    ]
    neurons = tuple(Neuron(name) for name in (*_NAMES, *commands))
    return Circuit(neurons, tuple(synapses), _SENSORY, tuple(commands))
