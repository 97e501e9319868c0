"""Give a model a draft whose right notes are known, and note which of its candidates were right."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beatedit_hf.editor.scoring.candidates import ADD, CHANGE, SLIP, Candidates, logit
from beatedit_hf.music.voices.assignment import UNREAD
from beatedit_hf.training.calibration.drafts import Draft

_FAINTEST = 0.001  # most rows have a lower confidence, and would only slow the fit
_UNSURE = 0.25


@dataclass(frozen=True, eq=False)
class Trial:
    """Those `candidates` of a draft that can be judged, and which of them are `right`."""

    draft: Draft
    candidates: Candidates
    right: np.ndarray

    @property
    def is_real(self) -> bool:
        return self.draft.is_real

    @cached_property
    def notes(self) -> int:
        return int(np.count_nonzero(self.draft.piece.voice != UNREAD))

    @property
    def faults(self) -> int:
        """The notes that are wrong or missing."""
        wrong = int(np.count_nonzero(self.draft.wrong[self.draft.piece.voice != UNREAD]))
        return wrong + max(len(self.draft.truth) - self.notes, 0)

    def unsure_rows(self) -> "Trial":
        """Return only the faint doubts. The final version of a real proof still holds mistakes that the model sees."""
        rows = np.flatnonzero(self.candidates.cue("confidence") < logit(_UNSURE))
        return Trial(self.draft, self.candidates[rows], self.right[rows])


def judge(candidates: Candidates, draft: Draft) -> Trial:
    """Hold the table that a model gave for `draft.piece` against the truth."""
    piece, kind = draft.piece, candidates.kind
    old = piece.grid_notes[candidates.note]
    is_wrong, belongs = draft.wrong[candidates.note], draft.has(candidates.new)
    right = np.select([kind == ADD, kind == CHANGE], [belongs, is_wrong & belongs], is_wrong)
    known = (kind == ADD) | ~np.isin(candidates.note, draft.unsure)
    known &= (kind != CHANGE) | ~draft.has_no_verdict_on_pitch(old)
    rows = np.flatnonzero(known & ((candidates.cue("confidence") > logit(_FAINTEST)) | (kind == SLIP)))
    return Trial(draft, candidates[rows], right[rows])
