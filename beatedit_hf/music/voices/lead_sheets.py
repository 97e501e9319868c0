"""Tell the voices of a piece with chord symbols, where a tune may have double stops and a piano only accompanies."""

import numpy as np

from beatedit_hf.music.midi.notes import Notes
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY
from beatedit_hf.music.voices.assignment import hand_of
from beatedit_hf.music.voices.hands import OCTAVE, depth_below_top

LOWEST_SECOND_LINE = 55  # G3, a violin's lowest string
MOST_ACCOMPANYING = 0.05  # of a tune's notes


def is_bare_tune(notes: Notes, onset: np.ndarray, offset: np.ndarray) -> bool:
    """Return whether the notes are one part with no bass under its top line. Times are in steps."""
    if len(np.unique(notes.part)) != 1:
        return False
    depth = depth_below_top(onset, offset, notes.pitch)
    accompanying = (depth > OCTAVE) | ((depth > 0) & (notes.pitch < LOWEST_SECOND_LINE))
    return bool(accompanying.mean() <= MOST_ACCOMPANYING)


def right_hand_under_soloist(notes: Notes, voice: np.ndarray, names: list[str]) -> np.ndarray:
    """Flag the notes of a keyboard's right hand, if another part has the melody too."""
    hands = np.array([hand_of(name) for name in names])
    right = (voice == MELODY) & (hands[notes.track] == MELODY)
    return right & (ACCOMPANIMENT in hands) & ((voice == MELODY) & ~right).any()
