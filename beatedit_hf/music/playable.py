"""Tell the notes that are heard as pitches from those that only look like notes."""

import numpy as np

from beatedit_hf.music.notes import Notes
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES

HIGHEST_KEYSWITCH = 36
KEYSWITCH_GAP = 18  # semitones; more than any slip, even into the wrong octave


def playable(notes: Notes, percussion: np.ndarray) -> np.ndarray:
    """Return which notes the model may read and edit."""
    on_keys = (notes.pitch >= LOWEST_PITCH) & (notes.pitch < LOWEST_PITCH + PITCHES)
    return on_keys & (notes.duration > 0) & ~percussion & ~_keyswitches(notes)


def _keyswitches(notes: Notes) -> np.ndarray:
    """Keyswitches are a part's few very low notes, far below everything else that it plays."""
    if not (notes.pitch <= HIGHEST_KEYSWITCH).any():
        return np.zeros(len(notes), bool)
    part = np.unique(notes.part, return_inverse=True)[1]
    low = notes.pitch <= HIGHEST_KEYSWITCH
    highest_low, lowest_other = np.zeros(part.max() + 1, np.int64), np.full(part.max() + 1, 256)
    np.maximum.at(highest_low, part[low], notes.pitch[low])
    np.minimum.at(lowest_other, part[~low], notes.pitch[~low])
    few = np.bincount(part, low) < 0.25 * np.bincount(part)
    return low & (few & (lowest_other - highest_low >= KEYSWITCH_GAP))[part]
