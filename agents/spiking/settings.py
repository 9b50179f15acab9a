"""What the `stdp` agent lets one choose on every task."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from ...circuits.spiking.anatomy import MAX_NEURONS
from ...circuits.spiking.dopamine import METHODS, RANGES, Dopamine
from ..settings import setting

FROZEN = "frozen"


def _parameter(name: str, about: str) -> Any:
    return setting(None, f"{about}; else the method's", RANGES[name][:2])


def method_setting(default: str) -> Any:
    return setting(default, "a preset of the five parameters", choices=(*METHODS, FROZEN))


@dataclass(frozen=True)
class SpikingSettings:
    method: str = method_setting("da-stdp")
    induced_firing: float | None = _parameter("induced_firing", "p_rs: current from dopamine")
    modulation: float | None = _parameter("modulation", "p_df: share of STDP gated by dopamine")
    delay: float | None = _parameter("delay", "p_dd: how slowly dopamine travels")
    attenuation: float | None = _parameter("attenuation", "p_dat: how it fades with distance")
    absorption: float | None = _parameter("absorption", "p_dab: share lost in an update")
    neurons: int | None = setting(None, "neurons in all", (10, MAX_NEURONS))
    synapses: int | None = setting(None, "synapses from each neuron", (1, MAX_NEURONS))

    def dopamine(self, **tuned: float) -> Dopamine | None:
        """None for a network whose weights never change."""
        given = {name: getattr(self, name) for name in RANGES if getattr(self, name) is not None}
        if self.method == FROZEN:
            return None
        return dataclasses.replace(METHODS[self.method], **tuned | given)
