"""Fix wrong notes."""

from dataclasses import replace

import numpy as np

from beatedit_hf.modeling.decoding import Revision
from beatedit_hf.modeling.models import BeatEditForTagging
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import VOICES
from beatedit_hf.music.touch import slip_probability
from beatedit_hf.pipelines.base import BeatEditPipeline, Job
from beatedit_hf.pipelines.options import Options
from beatedit_hf.pipelines.scores import logit, sigmoid
from beatedit_hf.pipelines.selection import ScoredDifferences, choose_edits

_FAINTEST_SLIP = 0.1
# Scores are fitted on made-up slips in music that follows its grid, and promise more than real takes bear out.
_FREE_TIMING_DISCOUNT, _TOUCH_DISCOUNT = 0.8, 0.55  # in log odds


class CorrectionPipeline(BeatEditPipeline):
    """May change any pitched note. In a played take, touch adds to the model's evidence and never takes from it."""

    model_class = BeatEditForTagging
    option_names = ("threshold",)

    def _plan(self, piece: Piece, options: Options) -> Job:
        return Job(piece, options, piece.roll, options.chosen_beats(piece)[:, None].repeat(VOICES, axis=1))

    def examine(self, job: Job, revision: Revision) -> ScoredDifferences:
        scored = super().examine(job, revision)
        if job.piece.free_timing:
            scores = {kind: _discounted(score, _FREE_TIMING_DISCOUNT) for kind, score in scored.scores.items()}
            scored = replace(scored, scores=scores)
        if not self.model.config.touch:
            return scored
        doubt, slip = np.zeros((2, len(job.piece.notes)))
        doubt[scored.notes] = scored.doubt
        slip[scored.notes] = slip_probability(job.piece, doubt, self.model.config.touch)[scored.notes]
        return _with_slips(scored, _discounted(slip, _TOUCH_DISCOUNT))

    def _choose(self, job: Job, scored: ScoredDifferences) -> list[Edit]:
        threshold = self.default_threshold if job.options.threshold is None else job.options.threshold
        return choose_edits(job.piece, scored, lambda kind, scores: scores >= threshold, self.default_threshold)


def _discounted(scores: np.ndarray, log_odds: float) -> np.ndarray:
    return sigmoid(logit(scores) - log_odds).round(3)


def _with_slips(scored: ScoredDifferences, slip: np.ndarray) -> ScoredDifferences:
    """Raise the scores of removals to what touch says, and add the slips that the model overlooked."""
    known, scores = scored.differences, scored.scores
    by_touch = np.setdiff1d(np.flatnonzero(slip >= _FAINTEST_SLIP), known.gone)
    gone, none = np.r_[known.gone, by_touch], np.full(len(by_touch), -1)
    differences = replace(
        known,
        gone=gone,
        gone_confidence=np.r_[known.gone_confidence, slip[by_touch]],
        joins=np.r_[known.joins, none],
        meant=np.r_[known.meant, none],
    )
    padded = {kind: np.pad(scores[kind], (0, len(by_touch))) for kind in ("remove", "change", "join")}
    return replace(
        scored, differences=differences, scores=scores | padded | {"remove": np.maximum(padded["remove"], slip[gone])}
    )
