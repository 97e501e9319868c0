"""Split one keyboard part into its two hands."""

import numpy as np


def split_hands(onset: np.ndarray, offset: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Return 0 for each note of the right hand and 1 for each of the left. Times are in steps."""
    if not len(pitch):
        return np.zeros(0, np.int64)
    _, chord = np.unique(np.rint(onset), return_inverse=True)
    top = np.zeros(chord.max() + 1)
    np.maximum.at(top, chord, pitch)
    return ((pitch < 60) | (pitch < top[chord] - 12)).astype(np.int64)
