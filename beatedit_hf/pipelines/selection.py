"""Choose among scored differences, and write the chosen ones as edits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from beatedit_hf.music.edits.format import Edit, change, in_musical_order, removal
from beatedit_hf.music.edits.note_lookup import find_notes
from beatedit_hf.music.edits.placement import additions, without_collisions
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import LOWEST_PITCH
from beatedit_hf.pipelines.differences import Differences
from beatedit_hf.pipelines.repairs import RankedRepairs

Accept = Callable[[str, np.ndarray], np.ndarray]  # which of these scores, of this kind of edit, are high enough
_DOUBTED = 0.15


@dataclass(frozen=True, eq=False)
class ScoredDifferences:
    """What the model suggests for a piece, before anything is chosen."""

    differences: Differences
    notes: np.ndarray  # the indices of the notes that may be edited
    doubt: np.ndarray  # of each of those
    cues: dict[str, np.ndarray]
    scores: dict[str, np.ndarray]
    ranked: RankedRepairs | None = None  # from a model with a repair head


def moved_notes(scored: ScoredDifferences, usual_threshold: float) -> np.ndarray:
    """Flag the notes that went for which the edit is a change of pitch, and not a removal."""
    sure_pitch, sure_removal = (scored.scores[kind] >= usual_threshold for kind in ("change", "remove"))
    return (scored.differences.meant >= 0) & (sure_pitch | ~sure_removal)


def choose_edits(piece: Piece, scored: ScoredDifferences, accept: Accept, usual_threshold: float) -> list[Edit]:
    """Return the accepted edits, in musical order.

    A note that is surely wrong, with no sure replacement, is a removal and a separate addition. That is decided at
    `usual_threshold` whatever is accepted, so a stricter threshold only ever drops edits.
    """
    differences, scores = scored.differences, scored.scores
    gone, meant, new = differences.gone, differences.meant, differences.new
    joined, moved = differences.joins >= 0, moved_notes(scored, usual_threshold)

    edits = [
        removal(piece, gone[row], scores["remove"][row]) for row in _rows(~moved & ~joined, "remove", scores, accept)
    ]
    for row in _rows(moved, "change", scores, accept):
        edits.append(change(piece, gone[row], scores["change"][row], pitch=new.key[meant[row]] + LOWEST_PITCH))
    # The first piece of a split note must be one that stays. With a repair head, most notes in `gone` do.
    doubted = joined | (differences.gone_confidence >= _DOUBTED) | (scored.ranked is None)
    struck_off = {*gone[doubted].tolist(), *find_notes(piece.notes, edits, piece.name)}
    edits += _joins(piece, differences, scores["join"], _rows(joined, "join", scores, accept), struck_off)

    may_shorten = np.zeros(len(piece.notes), bool)
    may_shorten[scored.notes] = True
    edits = without_collisions(piece, edits, may_shorten)
    added = _rows(~np.isin(np.arange(len(new)), meant[moved]), "add", scores, accept)
    return in_musical_order(edits + additions(piece, new[added], scores["add"][added], edits))


def _rows(of_kind: np.ndarray, kind: str, scores: Mapping[str, np.ndarray], accept: Accept) -> np.ndarray:
    return np.flatnonzero(of_kind & accept(kind, scores[kind]))


def _joins(
    piece: Piece, differences: Differences, scores: np.ndarray, rows: np.ndarray, struck_off: set[int]
) -> list[Edit]:
    """Mend notes that were split: the first piece lasts to the end of the last, and the others go."""
    edits: dict[int, Edit] = {}
    head_of: dict[int, int] = {}
    for row in rows:  # in order of time
        tail, before = int(differences.gone[row]), int(differences.joins[row])
        head = head_of.get(before, before)
        if head not in struck_off and piece.notes.part[head] == piece.notes.part[tail]:
            head_of[tail] = head
            edits[head] = change(piece, head, scores[row], end_step=piece.offset[tail])
            edits[tail] = removal(piece, tail, scores[row])
    return list(edits.values())
