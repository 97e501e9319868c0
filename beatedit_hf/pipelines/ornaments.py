"""Protect grace notes, trills and fast runs. On a grid of sixteenths they look like keys struck by mistake."""

import numpy as np

from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import VOICES
from beatedit_hf.pipelines.differences import Differences

HIGHEST_SCORE = 0.3  # for taking an ornament out; a wrong pitch in one is scored like any other
_SHORTEST, _LONGEST = 0.15, 0.7  # in steps
_OVERLAP, _GAP = 0.1, 0.25


def is_ornament(piece: Piece) -> np.ndarray:
    """Flag the notes that last well under a step and hand over at once to the next note of their voice."""
    length = piece.offset - piece.onset
    flags = (length > _SHORTEST) & (length < _LONGEST)
    for voice in range(VOICES):
        mine = piece.voice == voice
        onsets, ends = np.sort(piece.onset[mine]), piece.offset[mine]
        flags[mine] &= np.searchsorted(onsets, ends + _GAP) > np.searchsorted(onsets, ends - _OVERLAP)
    return flags


def sparing_ornaments(piece: Piece, differences: Differences, scores: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return `scores` with those for removing or joining an ornament capped at `HIGHEST_SCORE`."""
    flags = np.append(is_ornament(piece), False)
    ceiling = np.where(flags[differences.gone] | flags[differences.joins], HIGHEST_SCORE, 1.0)
    return scores | {kind: np.minimum(scores[kind], ceiling) for kind in ("remove", "join")}
