"""Have the transcription network judge each note of a take."""

from typing import NamedTuple

import numpy as np

from beatedit_hf.modeling.features.takes import HOPS, transcription_features
from beatedit_hf.modeling.network import Network
from beatedit_hf.music.touch import Take

_NOTES_AT_ONCE = 1024  # keeps the states of all their neighbours in the processor's cache


class Verdicts(NamedTuple):
    """Log odds for each note."""

    false: np.ndarray  # that nobody played it, if this is a transcription
    transcribed: np.ndarray  # that it is part of a transcription


def judge_take(network: Network, take: Take) -> Verdicts:
    """Return the verdicts on a take that has notes. The checkpoint must have a `transcription_size`."""
    features, notes, logits = transcription_features(take), np.arange(len(take.pitch)), []
    for first in notes[::_NOTES_AT_ONCE]:
        judged = heard = notes[first : first + _NOTES_AT_ONCE]
        for _ in range(HOPS):
            heard = np.union1d(heard, features["neighbour"][heard])
        part = {name: values[heard] for name, values in features.items()}
        # The outermost notes get wrong neighbours, which is too far away for a judged note to hear.
        part["neighbour"] = np.searchsorted(heard, part["neighbour"]).clip(max=len(heard) - 1)
        logits.append(network.run("take", part)["logits"][np.searchsorted(heard, judged)])
    return Verdicts(*np.concatenate(logits, dtype=np.float64).T)
