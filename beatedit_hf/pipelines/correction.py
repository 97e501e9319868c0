"""Fix wrong notes."""

from dataclasses import replace
from typing import cast

import numpy as np

from beatedit_hf.modeling.decoding import Revision
from beatedit_hf.modeling.models import BeatEditForTagging
from beatedit_hf.modeling.transcription_network import TranscriptionNetwork
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.provenance import AUTO, PLAYED, SCANNED, TRANSCRIBED, WRITTEN
from beatedit_hf.music.roll import VOICES
from beatedit_hf.music.touch import judges_all_notes, slip_probability
from beatedit_hf.pipelines.base import BeatEditPipeline, Job, Result
from beatedit_hf.pipelines.differences import cell_of, compare, notes_in
from beatedit_hf.pipelines.options import Options
from beatedit_hf.pipelines.ornaments import sparing_ornaments
from beatedit_hf.pipelines.repairs import rank_repairs, with_repair_cues
from beatedit_hf.pipelines.scores import calibrated, gather_cues, logit, score_all, sigmoid
from beatedit_hf.pipelines.selection import ScoredDifferences, choose_edits
from beatedit_hf.pipelines.source_detection import assumption_warnings, detect_source
from beatedit_hf.pipelines.suggestions import suggest, usual_count
from beatedit_hf.pipelines.transcriptions import clean_up, find_false_notes, suggest_removals

_FAINTEST_SLIP = 0.1
# Weights that were not fitted for the kind of take at hand promise too much.
_FREE_TIMING_DISCOUNT, _TOUCH_DISCOUNT = 0.8, 0.55  # in log odds
_DOUBTS_A_SUGGESTION = 3  # calibration reorders the notes, so more are scored than are wanted


class CorrectionPipeline(BeatEditPipeline):
    """Fixes any pitched note, in the way that suits where the notes came from.

    A note of a score is repaired, and only a note of a chord is ever removed. In a played take, each note's touch is
    weighed as well. A transcription has its split notes joined and its ghosts removed.
    """

    model_class = BeatEditForTagging
    option_names = ("source", "threshold", "suggestions")

    def threshold_for(self, source: str | None) -> float:
        """Return the least score of an edit that is made for this source when no `threshold` is given."""
        thresholds = self.model.config.thresholds
        if self.edit_task in thresholds:
            return self.default_threshold
        return thresholds.get(str(source), self.default_threshold)

    def _with_features(self, job: Job) -> Job:
        return job if job.source == TRANSCRIBED else super()._with_features(job)

    def _plan(self, piece: Piece, options: Options) -> Job:
        network, source, warnings = self.model.transcription_network, options.source, []
        if source == AUTO:
            source = detect_source(piece, network)
        if source == TRANSCRIBED and network is None:
            source = PLAYED
            warnings.append(
                f"This model has not learned from transcriptions, so {piece.name} is read as a played take."
            )
        draft = piece.notated_roll if self.model.config.notation_inputs else piece.roll
        editable = options.chosen_beats(piece)[:, None].repeat(VOICES, axis=1)
        return Job(piece, options, draft, editable, warnings, {"source": source}, source)

    def _forward(self, job: Job) -> tuple[Job, Revision]:  # type: ignore[override]
        if job.source != TRANSCRIBED:
            return super()._forward(job)
        no_opinion = np.zeros(job.draft.cells.shape, np.float32)  # another network judges a transcription
        return job, Revision(job.draft, job.draft.cells, no_opinion, no_opinion)

    def postprocess(self, model_outputs: tuple[Job, Revision]) -> Result:  # type: ignore[override]
        job, _ = model_outputs
        if job.source == TRANSCRIBED:
            result = self._result(job, *self._cleaned(job))
        else:
            result = super().postprocess(model_outputs)
        if job.options.source == AUTO and (self.model.config.repair_head or job.source == TRANSCRIBED):
            result["warnings"] += assumption_warnings(job.piece, str(job.source), result["edits"])
        return result | {"source": job.source}

    def examine(self, job: Job, revision: Revision) -> ScoredDifferences:
        """Return every edit that the model considered, scored for the job's source."""
        config = self.model.config
        scored = self._scored_by_model(job, revision)
        if job.piece.free_timing and PLAYED not in config.calibration:
            scores = {kind: _discounted(score, _FREE_TIMING_DISCOUNT) for kind, score in scored.scores.items()}
            scored = replace(scored, scores=scores)
        if not config.touch or job.source == SCANNED or job.options.source == WRITTEN:
            return scored
        doubt, slip = np.zeros((2, len(job.piece.notes)))
        doubt[scored.notes] = scored.ranked.doubt if scored.ranked else scored.doubt
        slip[scored.notes] = slip_probability(job.piece, doubt, config.touch)[scored.notes]
        if not judges_all_notes(job.piece, config.touch):
            return _with_slips(scored, _discounted(slip, _TOUCH_DISCOUNT))
        unscored = {"remove": np.zeros_like(scored.scores["remove"])}  # `slip` has weighed the model's doubt
        return _with_slips(replace(scored, scores=scored.scores | unscored), slip.round(3))

    def _scored_by_model(self, job: Job, revision: Revision) -> ScoredDifferences:
        piece, notes = job.piece, notes_in(job.piece, job.editable)
        if revision.repairs is None or not len(notes):
            return super().examine(job, revision)
        at_least = _DOUBTS_A_SUGGESTION * max(self._suggestion_count(job), usual_count(piece))
        ranked = rank_repairs(piece, compare(piece, revision, job.editable), revision.repairs, notes, at_least)
        differences, doubt = ranked.differences, revision.doubt[cell_of(piece.grid_notes[notes])]
        cues = with_repair_cues(gather_cues(piece, differences, doubt), ranked, piece.free_timing)
        scores = sparing_ornaments(piece, differences, score_all(cues, self._weights(job)))
        scores["add"][differences.meant[differences.meant >= 0]] = -1  # a repair is never offered as a note of its own
        return ScoredDifferences(differences, notes, doubt, cues, scores, ranked)

    def _weights(self, job: Job) -> dict[str, list[float]]:
        return super()._weights(job) | self.model.config.calibration.get(str(job.source), {})

    def _threshold(self, job: Job) -> float:
        return self.threshold_for(job.source) if job.options.threshold is None else job.options.threshold

    def _removal_threshold(self, job: Job, scored: ScoredDifferences) -> float:
        """Return the score from which a wrong note goes if its pitch is unsure. In a score it never does."""
        return np.inf if scored.ranked and job.source in (WRITTEN, SCANNED) else self.threshold_for(job.source)

    def _choose(self, job: Job, scored: ScoredDifferences) -> list[Edit]:
        threshold = self._threshold(job)
        return choose_edits(
            job.piece, scored, lambda kind, scores: scores >= threshold, self._removal_threshold(job, scored)
        )

    def _suggest(self, job: Job, scored: ScoredDifferences, edits: list[Edit]) -> list[Edit]:
        return suggest(job.piece, scored, edits, self._suggestion_count(job), self._removal_threshold(job, scored))

    def _cleaned(self, job: Job) -> tuple[list[Edit], list[Edit]]:
        """Return the edits and the suggestions for a transcription."""
        piece, network = job.piece, cast(TranscriptionNetwork, self.model.transcription_network)
        found = find_false_notes(piece, network, notes_in(piece, job.editable))
        weights = self.model.config.calibration.get(TRANSCRIBED, {}).get("remove")
        scores = calibrated(np.c_[found.log_odds, np.ones(len(found.notes))], weights)
        edits = clean_up(piece, found, scores, self._threshold(job))
        return edits, suggest_removals(piece, found, scores, edits, self._suggestion_count(job))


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
