"""What a teacher would mark in an accompaniment."""

import numpy as np

from beatedit_hf.music.roll import LOWEST_PITCH

C3 = 48 - LOWEST_PITCH


def has_low_second(sounding: np.ndarray) -> np.ndarray:
    """Flag the passages of [..., PITCHES, steps] flags in which a note below C3 sounds with one a second above."""
    return (sounding[..., :C3, :] & (sounding[..., 1 : C3 + 1, :] | sounding[..., 2 : C3 + 2, :])).any((-1, -2))


def parallels(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Count the pairs of voices that move in parallel fifths or octaves, from each chord `before` to each `after`.

    Both are [chords, voices] pitches from the bass up, with -1 for a voice that rests. The result is [before, after].
    """
    lower, upper = np.triu_indices(before.shape[1], 1)
    moved = (after - before[:, None]) * ((after >= 0) & (before[:, None] >= 0))
    is_perfect = np.isin((before[:, upper] - before[:, lower]) % 12, (0, 7)) & (before[:, upper] > before[:, lower])
    return (is_perfect[:, None] & (moved[..., lower] == moved[..., upper]) & (moved[..., lower] % 12 != 0)).sum(-1)


def beside(sung: np.ndarray) -> np.ndarray:
    """Flag the keys that clash with [..., PITCHES, steps] flags of a melody: a semitone or a minor ninth from it."""
    padded, count = np.pad(sung, [(0, 0)] * (sung.ndim - 2) + [(13, 13), (0, 0)]), sung.shape[-2]
    return np.logical_or.reduce([padded[..., 13 + away : 13 + away + count, :] for away in (-13, -1, 1, 13)])
