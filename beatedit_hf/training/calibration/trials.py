"""Give a model a draft whose right notes are known, and note which of its candidates were right."""

from dataclasses import dataclass

import numpy as np

from beatedit_hf.editor.scoring.candidates import ADD, CHANGE, SLIP, Candidates, logit
from beatedit_hf.music.voices.assignment import UNREAD
from beatedit_hf.training.calibration.drafts import Draft

_FAINTEST = 0.001  # most rows have a lower confidence, and would only slow the fit


@dataclass(frozen=True, eq=False)
class Trial:
    """Those `candidates` of a draft that can be judged, and which of them are `right`."""

    candidates: Candidates
    right: np.ndarray
    notes: int
    faults: int  # the notes that are wrong or missing
    is_real: bool


def judge(candidates: Candidates, draft: Draft) -> Trial:
    """Hold the table that a model gave for `draft.piece` against the truth."""
    piece, kind = draft.piece, candidates.kind
    old = piece.grid_notes[candidates.note]
    is_wrong, belongs = ~draft.has(old), draft.has(candidates.new)
    right = np.select([kind == ADD, kind == CHANGE], [belongs, is_wrong & belongs], is_wrong)
    known = (kind == ADD) | ~np.isin(candidates.note, draft.unsure)
    known &= (kind != CHANGE) | ~draft.has_no_verdict_on_pitch(old)
    rows = np.flatnonzero(known & ((candidates.cue("confidence") > logit(_FAINTEST)) | (kind == SLIP)))
    read = piece.grid_notes[piece.voice != UNREAD]
    wrong = np.count_nonzero(~draft.has(read))
    faults = max(wrong, len(draft.truth) - len(read) + wrong)
    return Trial(candidates[rows], right[rows], len(read), int(faults), draft.is_real)
