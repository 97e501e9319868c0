"""A chord as one integer, so that the chords of a piece are an array with one for each step.

Pitch classes count from C, which is 0.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

UNKNOWN_CHORD = 0  # nothing is said about the harmony
NO_CHORD = 1 << 20  # "N.C.": the accompaniment rests
_ROOT_BITS, _BASS_BITS = 12, 16  # the lowest twelve bits flag the tones


def chord_code(root: int, intervals: Iterable[int], bass: int | None = None) -> int:
    """Return the chord with these semitones above its `root`. Its `bass`, by default the root, is one of its tones."""
    bass = root if bass is None else bass
    tones = {root % 12, bass % 12, *((root + interval) % 12 for interval in intervals)}
    return sum(1 << tone for tone in tones) | root % 12 << _ROOT_BITS | bass % 12 << _BASS_BITS


def tones_of(chords: ArrayLike) -> np.ndarray:
    """Return [..., 12] flags of each chord's pitch classes. `UNKNOWN_CHORD` and `NO_CHORD` have none."""
    return (np.asarray(chords)[..., None] >> np.arange(12) & 1).astype(bool)


def has_tones(chords: ArrayLike) -> np.ndarray:
    """Flag the chords that are neither `UNKNOWN_CHORD` nor `NO_CHORD`."""
    return np.asarray(chords) & 0xFFF > 0


def root_of(chords: ArrayLike) -> np.ndarray:
    """Return the pitch class of each chord's root."""
    return np.asarray(chords) >> _ROOT_BITS & 15


def bass_of(chords: ArrayLike) -> np.ndarray:
    """Return the pitch class of each chord's lowest note: its named bass, or else its root."""
    return np.asarray(chords) >> _BASS_BITS & 15


def chord_starts(chords: np.ndarray, bar_starts: np.ndarray) -> np.ndarray:
    """Flag the steps of [beats, STEPS] `chords` at which a chord or a bar begins, in one flat array."""
    starts = np.diff(chords.ravel(), prepend=-1).reshape(chords.shape) != 0
    starts[bar_starts, 0] = True
    return starts.ravel()
