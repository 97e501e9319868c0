"""Rework an accompaniment."""

import math

import numpy as np

from beatedit_hf.modeling.models import BeatEditForIterativeRefinement
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT, VOICES
from beatedit_hf.pipelines.base import BeatEditPipeline, Job
from beatedit_hf.pipelines.gaps import one_voice_warnings
from beatedit_hf.pipelines.options import Options
from beatedit_hf.pipelines.reharmonizing import reharmonized
from beatedit_hf.pipelines.scores import logit
from beatedit_hf.pipelines.selection import ScoredDifferences, choose_edits
from beatedit_hf.pipelines.suggestions import suggest

_FULLER = {"add": 1, "change": 0, "remove": -1, "join": -1}  # what each kind of edit does to the number of notes


class EditingPipeline(BeatEditPipeline):
    """May change the accompaniment only.

    `temperature` and `density` move the bar that an edit must clear, so the scores stay calibrated. A `threshold`
    that is given holds regardless. Where the result would not play typed `chords`, it is moved to them by rule.
    """

    model_class = BeatEditForIterativeRefinement
    option_names = ("threshold", "temperature", "seed", "density", "suggestions", "chords", "pitch_range")

    def _plan(self, piece: Piece, options: Options) -> Job:
        editable = options.chosen_beats(piece)[:, None] & (np.arange(VOICES) == ACCOMPANIMENT)
        settings = {"temperature": options.temperature, "rng": options.rng(), "keys": options.keys}
        warnings = one_voice_warnings(piece, ACCOMPANIMENT)
        if piece.chords is not None and ACCOMPANIMENT not in piece.voice:
            warnings = [f"{piece.name} has chords but no accompaniment to rework; completion writes one."]
        return Job(piece, options, piece.chord_roll, editable, warnings, settings)

    def _choose(self, job: Job, scored: ScoredDifferences) -> list[Edit]:
        options, rng = job.options, job.options.rng()
        bar = logit(self.default_threshold if options.threshold is None else options.threshold)

        def accept(kind: str, scores: np.ndarray) -> np.ndarray:
            lift = 2 * math.log(options.density) * _FULLER[kind] + options.temperature * rng.logistic(size=len(scores))
            return (logit(scores) + lift >= bar) & (scores >= (options.threshold or 0))

        edits = choose_edits(job.piece, scored, accept, self.default_threshold)
        if options.chords is None or job.piece.chords is None:
            return edits
        return reharmonized(job.piece, scored.notes, edits, options.keys)

    def _suggest(self, job: Job, scored: ScoredDifferences, edits: list[Edit]) -> list[Edit]:
        return suggest(job.piece, scored, edits, self._suggestion_count(job), self.default_threshold)
