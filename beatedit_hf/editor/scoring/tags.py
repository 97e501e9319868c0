"""Candidates from the notes that a model's tags take away and bring."""

import numpy as np

from beatedit_hf.editor.differences import Differences
from beatedit_hf.editor.scoring.candidates import NO_NOTE, Candidates, logit
from beatedit_hf.editor.scoring.rows import addition_rows, change_rows, removal_rows
from beatedit_hf.music.piece import Piece


def tag_candidates(piece: Piece, notes: np.ndarray, doubt: np.ndarray, tagged: Differences) -> Candidates:
    """Return the table for the editable `notes`, of which the model has this `doubt`. Only what it `tagged` is allowed.

    A replacement is offered twice: as a change, and as a removal with an addition.
    """
    gone, paired = np.searchsorted(notes, tagged.gone), tagged.meant >= 0
    wrong, meant = tagged.gone_confidence[paired], tagged.meant[paired]
    confidence, partner, heads = doubt.copy(), np.zeros(len(notes)), np.full(len(notes), NO_NOTE)
    confidence[gone], heads[gone] = tagged.gone_confidence, tagged.joins
    partner[gone[paired]] = tagged.new_confidence[meant]
    replaced, replaced_confidence = np.full(len(tagged.new), NO_NOTE), np.zeros(len(tagged.new))
    replaced[meant], replaced_confidence[meant] = tagged.gone[paired], wrong
    return (
        removal_rows(piece, notes, confidence, heads, np.isin(notes, tagged.gone), partner=partner, doubt=logit(doubt))
        + change_rows(piece, tagged.gone[paired], wrong, tagged.new[meant], tagged.new_confidence[meant])
        + addition_rows(piece, tagged.new, tagged.new_confidence, replaced, replaced_confidence)
    )
