"""What a teacher would mark in an accompaniment."""

import numpy as np

from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES, SILENT, STATES

C3 = 48 - LOWEST_PITCH


def has_low_second(sounding: np.ndarray) -> np.ndarray:
    """Flag the passages of [..., PITCHES, steps] flags in which a note below C3 sounds with one a second above."""
    return (sounding[..., :C3, :] & (sounding[..., 1 : C3 + 1, :] | sounding[..., 2 : C3 + 2, :])).any((-1, -2))


def has_parallels(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Flag the moves in which two voices go in parallel fifths or octaves.

    Both are [..., voices] pitches from the bass up, and are broadcast.
    """
    lower, upper = np.triu_indices(before.shape[-1], 1)
    moved, apart = after - before, before[..., upper] - before[..., lower]
    is_perfect = (apart > 0) & ((apart % 12 == 0) | (apart % 12 == 7))
    return np.asarray((is_perfect & (moved[..., lower] == moved[..., upper]) & (moved[..., lower] % 12 != 0)).any(-1))


def four_voices(sounding: np.ndarray) -> np.ndarray:
    """Return [..., 4] the two lowest and the two highest of [..., PITCHES] flags. With fewer, some are the same."""
    below, count = sounding.cumsum(-1, dtype=np.int8), sounding.sum(-1)[..., None]
    rank = np.sort(
        np.concatenate([np.broadcast_to((1, 2), (*count.shape[:-1], 2)), count - 1, count], -1).clip(1, count)
    )
    return (below[..., None, :] >= rank[..., None]).argmax(-1)


def parallel_moves(cells: np.ndarray) -> float:
    """Return the share of the changes of sound in [beats, VOICES, PITCHES] `cells` with parallel fifths or octaves.

    Voices are counted from the bass, so only changes between chords of as many notes count. Without any, it is 0.
    """
    sounding = (STATES[cells] != SILENT).any(1).swapaxes(1, 2).reshape(-1, PITCHES)
    chords = sounding[np.diff(sounding, axis=0, prepend=False).any(1)]
    voices, count = four_voices(chords), chords.sum(1)
    counts = (count[1:] == count[:-1]) & (count[1:] > 1)
    return float((has_parallels(voices[:-1], voices[1:]) & counts).sum() / max(counts.sum(), 1))


def beside(sung: np.ndarray) -> np.ndarray:
    """Flag the keys that clash with [..., PITCHES, steps] flags of a melody: a semitone or a minor ninth from it."""
    padded, count = np.pad(sung, [(0, 0)] * (sung.ndim - 2) + [(13, 13), (0, 0)]), sung.shape[-2]
    return np.logical_or.reduce([padded[..., 13 + away : 13 + away + count, :] for away in (-13, -1, 1, 13)])
