"""Clean up an audio transcriber's output: join the notes that it split, and remove those that nobody played."""

from dataclasses import dataclass

import numpy as np

from beatedit_hf.modeling.transcription_network import TranscriptionNetwork
from beatedit_hf.music.edits.format import Edit, change, in_musical_order, removal
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.touch import take_of
from beatedit_hf.music.voices.assignment import UNREAD

WIDEST_GAP = 0.06  # seconds between the two halves of a split note


@dataclass(frozen=True, eq=False)
class FalseNotes:
    """The notes that may be edited, in order of time, as parallel arrays."""

    notes: np.ndarray  # indices into the piece's notes
    log_odds: np.ndarray  # that nobody struck the note
    continues: np.ndarray  # the note that ends on the same key just where this one starts, or -1


def find_false_notes(piece: Piece, network: TranscriptionNetwork, editable: np.ndarray) -> FalseNotes:
    """Judge the notes whose indices are `editable`. All the others are read too."""
    log_odds, before = np.zeros(len(piece.notes)), np.full(len(piece.notes), -1)
    if len(editable):
        log_odds[piece.voice != UNREAD] = network.judge(take_of(piece)).false
    lane = piece.notes.lane[editable]
    by_key = editable[np.argsort(lane, kind="stable")]
    gap = piece.seconds(piece.notes.tick[by_key[1:]]) - piece.seconds(piece.notes.end[by_key[:-1]])
    before[by_key[1:]] = np.where((np.diff(np.sort(lane)) == 0) & (gap < WIDEST_GAP), by_key[:-1], -1)
    return FalseNotes(editable, log_odds[editable], before[editable])


def clean_up(piece: Piece, found: FalseNotes, scores: np.ndarray, threshold: float) -> list[Edit]:
    """Return the edits that take out the notes scored `threshold` or more.

    A note that only continued another gives it its length. That change is as sure as the least sure of its pieces.
    """
    edits: dict[int, Edit] = {}
    head_of: dict[int, int] = {}  # of each note that goes: the note that it becomes a part of, or -1
    for row in np.flatnonzero(scores >= threshold):
        note, before = int(found.notes[row]), int(found.continues[row])
        head = head_of[note] = head_of.get(before, before)
        edits[note] = removal(piece, note, scores[row])
        if head >= 0 and piece.notes.end[note] > piece.notes.end[head]:
            score = min(scores[row], edits[head]["score"] if head in edits else 1)
            edits[head] = change(piece, head, score, end_step=piece.offset[note])
    return in_musical_order(edits.values())


def suggest_removals(piece: Piece, found: FalseNotes, scores: np.ndarray, edits: list[Edit], count: int) -> list[Edit]:
    """Return the `count` likeliest ghosts among the notes that `edits` leave alone. Half of a split note is none."""
    named = {(edit["tick"], edit["pitch"]) for edit in edits}
    rows = [row for row in np.argsort(-found.log_odds, kind="stable") if found.continues[row] < 0][: count + len(edits)]
    removals = (removal(piece, found.notes[row], scores[row]) for row in rows)
    return [edit for edit in removals if (edit["tick"], edit["pitch"]) not in named][:count]
