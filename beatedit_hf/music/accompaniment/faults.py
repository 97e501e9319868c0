"""What a teacher would mark in an accompaniment."""

import numpy as np

from beatedit_hf.music.roll import LOWEST_PITCH

C3 = 48 - LOWEST_PITCH


def has_low_second(sounding: np.ndarray) -> np.ndarray:
    """Flag the passages of [..., PITCHES, steps] flags in which a note below C3 sounds with one a second above."""
    return (sounding[..., :C3, :] & (sounding[..., 1 : C3 + 1, :] | sounding[..., 2 : C3 + 2, :])).any((-1, -2))
