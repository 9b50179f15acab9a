"""The spiking network in the conditioning task, against a plain compiled loop, and as it grows."""

from typing import Any

import numpy as np

from ...agents.spiking.conditioning import conditioning_anatomy, fused_trial
from ...circuits.spiking import METHODS, SpikingNetwork
from ...circuits.spiking.plain import PlainNetwork
from .timing import Race, Work

_PLAIN, _FUSED = "plain compiled loop", "fused conditioning"
_LARGER = "ten times the synapses (and neurons)"
_TRIAL_STEPS, _DUE, _STIMULUS, _REWARD = 10_000, 500, 17.0, 0.3


def measure(rounds: int) -> list[dict[str, Any]]:
    race = Race({_PLAIN: _plain(), _FUSED: _fused(1000, 20), _LARGER: _fused(10_000, 2)}, rounds)
    return [race.row(_PLAIN), race.row(_FUSED, _PLAIN), race.row(_LARGER, _FUSED)]


def _plain() -> Work:
    rng = np.random.default_rng(0)
    network = PlainNetwork(conditioning_anatomy(rng), METHODS["da-stdp"], rng)
    stimuli, rewards = np.zeros((2, _TRIAL_STEPS))
    stimuli[0], rewards[_DUE] = _STIMULUS, _REWARD

    def work() -> int:
        network.run(stimuli, rewards)
        return _TRIAL_STEPS

    return work


def _fused(neurons: int, trials: int) -> Work:
    rng = np.random.default_rng(0)
    network = SpikingNetwork(conditioning_anatomy(rng, neurons), METHODS["da-stdp"], rng)

    def work() -> int:
        for _ in range(trials):
            fused_trial(network.arrays, _TRIAL_STEPS, _STIMULUS, _DUE, 0, _REWARD)
        return trials * _TRIAL_STEPS

    return work
