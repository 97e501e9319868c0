"""Candidates for an audio transcription: the notes that were split in two, and those that nobody played."""

import numpy as np

from beatedit_hf.editor.scoring.candidates import JOIN, NO_NOTE, REMOVE, Candidates
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.voices.assignment import UNREAD

WIDEST_GAP = 0.06  # seconds between the two halves of a split note


def transcription_candidates(piece: Piece, notes: np.ndarray, false: np.ndarray) -> Candidates:
    """Return the table for the editable `notes`, from the log odds that each note of `take_of(piece)` is `false`."""
    log_odds, heads = np.zeros(len(piece.notes)), np.full(len(piece.notes), NO_NOTE)
    log_odds[piece.voice != UNREAD] = false
    by_key = notes[np.argsort(piece.notes.lane[notes], kind="stable")]
    gap = piece.seconds(piece.notes.tick[by_key[1:]]) - piece.seconds(piece.notes.end[by_key[:-1]])
    heads[by_key[1:]] = np.where((np.diff(piece.notes.lane[by_key]) == 0) & (gap < WIDEST_GAP), by_key[:-1], NO_NOTE)
    kind = np.where(heads[notes] == NO_NOTE, REMOVE, JOIN)
    return Candidates.of(kind, notes, {"confidence": log_odds[notes]}, head=heads[notes])
