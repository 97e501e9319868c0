"""What editing and completion share: either can play a figure in place of the model's own notes."""

from dataclasses import replace

import numpy as np

from beatedit_hf.editor.base import Editor, Job, Result
from beatedit_hf.editor.fills.chords import with_typed_symbols
from beatedit_hf.editor.fills.harmony import chords_as_text
from beatedit_hf.editor.fills.opening import Opening
from beatedit_hf.editor.fills.writing import Arrangement, edits_of
from beatedit_hf.editor.scoring.candidates import ADD, Candidates
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.roll import ACCOMPANIMENT


class Accompanist(Editor):
    """An editor whose `judge` may put an `arrangement` into the job. Its result has "chords"."""

    def finish(self, job: Job, candidates: Candidates) -> Result:
        if job.arrangement is None:
            return self._finish_own(job, candidates) | {"chords": None}
        chords = chords_as_text(job.piece, job.arrangement.chords, job.options.bars)
        edits = edits_of(job.piece, job.arrangement)
        if (job.arrangement.sureness < 1).any() and not job.draft.cells[:, ACCOMPANIMENT].any():
            job.warnings.append(
                f"Chords for {job.piece.name} were chosen from its melody; correct any and give them as chords."
            )
        if not edits:
            job.warnings.append(f"The accompaniment of {job.piece.name} comes out as it is, so nothing was changed.")
        return self._result(job, edits, []) | {"chords": chords, "threshold": 0.0}

    def _finish_own(self, job: Job, candidates: Candidates) -> Result:
        """Return the result of the model's own candidates."""
        return super().finish(job, candidates)

    def _result(self, job: Job, edits: list[Edit], suggestions: list[Edit]) -> Result:
        return super()._result(job, with_typed_symbols(job.piece, edits), suggestions)

    def _opening(self, job: Job) -> Opening:
        return Opening(self.network, job.piece, job.options, job.editable[:, ACCOMPANIMENT])

    def _arranged(self, job: Job, arrangement: Arrangement) -> tuple[Job, Candidates]:
        return replace(job, arrangement=arrangement), Candidates.of(ADD, np.zeros(0, np.int64), {})
