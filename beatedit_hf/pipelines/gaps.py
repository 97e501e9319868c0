"""Find where a voice is missing."""

import numpy as np

from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import STRUCK, Roll
from beatedit_hf.pipelines.options import VOICE_NAMES


def missing_beats(roll: Roll, voice: int) -> np.ndarray:
    """Flag the beats of the bars in which `voice` strikes nothing and is mostly silent.

    The silence around a piece is not missing, and nor is the accompaniment of a pickup.
    """
    bar = np.cumsum(roll.bar_starts | (np.arange(len(roll)) == 0)) - 1
    length, cells = np.bincount(bar), roll.cells[:, voice]
    struck, sounding = (np.bincount(bar, flags.any(1)) for flags in (STRUCK[cells], cells))
    first, last = np.flatnonzero(roll.cells.any((1, 2)))[[0, -1]]
    is_pickup = 2 * roll.beat_in_bar[first] >= length[bar[first]]
    return ((struck == 0) & (2 * sounding <= length))[bar] & (bar >= bar[first] + is_pickup) & (bar <= bar[last])


def one_voice_warnings(piece: Piece, voice: int) -> list[str]:
    """Warn if the piece lacks the `voice` that is to be written, or the other one that guides it."""
    written, guide = VOICE_NAMES[voice], VOICE_NAMES[1 - voice]
    if not piece.roll.cells[:, voice].any():
        return [
            f"{piece.name} has one voice and no {written} anywhere, so this is generation, where the method is weak; "
            f"write a few bars of {written} for it to follow, or say which tracks hold it."
        ]
    if not piece.roll.cells[:, 1 - voice].any():
        return [f"{piece.name} has one voice, so its {written} is written with no {guide} to guide it."]
    return []
