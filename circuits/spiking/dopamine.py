"""The dopamine signal's five parameters, the six methods as presets of them, and its spread."""

from dataclasses import dataclass

import numpy as np

from ..errors import check_number
from ..space import Range

HISTORY = 12  # rewards remembered; the longest delay is ten updates
# Table 5.
RANGES = {
    "induced_firing": Range(0.0, 2.0),
    "modulation": Range(0.0, 1.0),
    "delay": Range(0.0, 1.0),
    "attenuation": Range(0.0, 10.0),
    "absorption": Range(0.0, 1.0),
}


@dataclass(frozen=True)
class Dopamine:
    """`induced_firing` (p_rs) is the input current per unit of dopamine D. `modulation` (p_df) is
    the share of plasticity that D gates. From the centre to the rim, a reward takes `10 * delay`
    (p_dd) updates and fades by `exp(-attenuation)` (p_dat). Each update loses `absorption` (p_dab).
    """

    induced_firing: float = 0.0
    modulation: float = 0.0
    delay: float = 0.0
    attenuation: float = 0.0
    absorption: float = 1.0

    def __post_init__(self) -> None:
        for name, limits in RANGES.items():
            check_number(name, getattr(self, name), limits.low, limits.high)

    def lags(self, distances: np.ndarray, whole: bool) -> np.ndarray:
        """In updates: rounded up if `whole`, or else within the last ten rewards."""
        lags = 10 * self.delay * distances
        return np.ceil(lags) if whole else np.minimum(lags, 9)


# Table 2.
METHODS = {
    "stdp": Dopamine(),
    "r-stdp": Dopamine(0, 1, 0, 0, 1),
    "da-stdp": Dopamine(0, 1, 0, 0, 0.001),
    "if-stdp": Dopamine(1, 0, 1, 0.1, 0.001),
    "dm-stdp": Dopamine(0, 1, 1, 0.1, 0.001),
    "ifdm-stdp": Dopamine(1, 1, 1, 0.1, 0.001),
}


def tunable(method: str) -> list[str]:
    """The parameters in which a method departs from plain STDP."""
    return [name for name in RANGES if getattr(METHODS[method], name) != getattr(Dopamine(), name)]


class DopamineField:
    """The concentration at points whose `distances` from the centre run from 0 to 1."""

    def __init__(self, dopamine: Dopamine, distances: np.ndarray, whole_lags: bool) -> None:
        self._lags, self._kept = dopamine.lags(distances, whole_lags), 1 - dopamine.absorption
        self._gains = np.exp(-dopamine.attenuation * distances)
        self._rewards = np.zeros(HISTORY)  # the newest first
        self.levels = np.zeros(len(distances))

    def update(self, reward: float) -> None:
        self._rewards = np.concatenate([[reward], self._rewards[:-1]])
        arriving = np.interp(self._lags, np.arange(HISTORY), self._rewards)
        self.levels = self._kept * self.levels + self._gains * arriving


def distances_from_centre(positions: np.ndarray, centre: np.ndarray | float) -> np.ndarray:
    distances = np.linalg.norm(positions - centre, axis=1)
    return distances / max(distances.max(), 1e-12)
