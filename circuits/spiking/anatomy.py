"""Which neuron is where, and which reaches which."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError, check_number

MAX_NEURONS, MAX_SYNAPSES = 100_000, 20_000_000
MAX_WEIGHT = 4.0
_INHIBITORY_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Anatomy:
    """Neurons come in the order inputs, outputs, hidden. The first `excitatory` excite.

    `targets` and `weights` have a row of synapses for each neuron. `distances` from the source of
    dopamine run from 0 to 1.
    """

    inputs: int
    outputs: int
    excitatory: int
    targets: np.ndarray
    weights: np.ndarray
    distances: np.ndarray

    def __post_init__(self) -> None:
        """Kernels check no bounds, so everything that indexes is checked here."""
        size, targets = len(self.targets), self.targets
        for name in ("inputs", "outputs", "excitatory"):
            check_number(name, getattr(self, name), 1, size, whole=True)
        fits = targets.ndim == 2 and targets.size > 0 and targets.dtype.kind in "iu"
        fits = fits and self.weights.shape == targets.shape and self.distances.shape == (size,)
        fits = fits and self.inputs + self.outputs <= self.excitatory
        if not (fits and targets.min() >= 0 and targets.max() < size):
            raise InputError("the network's arrays do not fit one another")
        if not (
            np.abs(self.weights).max() <= MAX_WEIGHT and np.abs(self.distances - 0.5).max() <= 0.5
        ):
            raise InputError("the network's weights or distances are out of range")

    @property
    def size(self) -> int:
        return len(self.targets)

    def mean_weight(self, sources: range, targets: range) -> float:
        rows = slice(sources.start, sources.stop)
        reaching = (self.targets[rows] >= targets.start) & (self.targets[rows] < targets.stop)
        return float(self.weights[rows][reaching].mean()) if reaching.any() else np.nan


def random_anatomy(
    rng: np.random.Generator, inputs: int, outputs: int, distances: np.ndarray, synapses: int
) -> Anatomy:
    """A fifth of the neurons inhibit, with weight -1, and reach excitatory neurons only.
    The rest start at +1."""
    size = len(distances)
    check_number("the number of neurons", size, inputs + outputs + 1, MAX_NEURONS, whole=True)
    excitatory = max(inputs + outputs, size - round(_INHIBITORY_SHARE * size))
    most = min(excitatory - 1, MAX_SYNAPSES // size)
    check_number(f"synapses, for each of {size:,} neurons,", synapses, 1, most, whole=True)
    targets = np.empty((size, synapses), np.int32)
    for source in range(size):
        others = rng.choice(
            size - 1 if source < excitatory else excitatory, synapses, replace=False
        )
        targets[source] = np.sort(others + (others >= source))
    weights = np.ones(targets.shape, np.float32)
    weights[excitatory:] = -1
    return Anatomy(inputs, outputs, excitatory, targets, weights, distances)
