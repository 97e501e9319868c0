"""Cues from how a pianist struck the notes."""

from dataclasses import replace

import numpy as np

from beatedit_hf.editor.scoring.calibrator import Weights
from beatedit_hf.editor.scoring.candidates import REMOVE, SLIP, Candidates
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.touch import CUES, has_touch, is_suspect, take_of, touch_cues
from beatedit_hf.music.voices.assignment import UNREAD


def with_touch(piece: Piece, candidates: Candidates, weights: Weights) -> Candidates:
    """Return the table with its removals turned into slips wherever touch has a say.

    On a grid, where a take may have been edited since, that is the faint notes. In free timing it is all of them, if
    the `weights` of slips have one for that.
    """
    if not has_touch(piece):
        return candidates
    touch = np.zeros((len(piece.notes), len(CUES)))
    touch[piece.voice != UNREAD] = touch_cues(*take_of(piece))
    touch = touch[candidates.note]
    heard = (candidates.kind == REMOVE) & (is_suspect(touch) | (piece.free_timing and "free_timing" in weights))
    cues = dict(zip(CUES, touch.T * heard, strict=True))
    kind = np.where(heard, SLIP, candidates.kind)
    return replace(candidates, kind=kind, allowed=candidates.allowed | heard, cues=candidates.cues | cues)
