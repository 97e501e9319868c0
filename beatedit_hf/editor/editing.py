"""Rework an accompaniment."""

import math

import numpy as np

from beatedit_hf.editor.base import Editor, Job
from beatedit_hf.editor.differences import notes_in
from beatedit_hf.editor.fills.gaps import one_voice_warnings
from beatedit_hf.editor.fills.reharmonizing import reharmonized
from beatedit_hf.editor.options import Options
from beatedit_hf.editor.scoring.candidates import ADD, logit
from beatedit_hf.editor.scoring.choosing import Ranking, shown
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT, VOICES


class Arranger(Editor):
    """May change the accompaniment only.

    `temperature` and `density` move the bar that an edit must clear, so the scores stay calibrated. A `threshold`
    that is given holds regardless. Where the result would not play typed `chords`, it is moved to them by rule.
    """

    task = "editing"
    option_names = ("threshold", "temperature", "seed", "density", "suggestions", "chords", "pitch_range")

    def _plan(self, piece: Piece, options: Options) -> Job:
        editable = options.chosen_beats(piece)[:, None] & (np.arange(VOICES) == ACCOMPANIMENT)
        settings = {"temperature": options.temperature, "rng": options.rng(), "keys": options.keys}
        warnings = one_voice_warnings(piece, ACCOMPANIMENT)
        if piece.chords is not None and ACCOMPANIMENT not in piece.voice:
            warnings = [f"{piece.name} has chords but no accompaniment to rework; completion writes one."]
        return Job(piece, options, piece.chord_roll, editable, warnings, settings)

    def _choose(self, job: Job, ranking: Ranking, threshold: float) -> list[Edit]:
        options, candidates, scores = job.options, ranking.candidates, shown(ranking.scores)
        fuller = 1.0 * (candidates.kind == ADD) - candidates.takes_out
        lift = 2 * math.log(options.density) * fuller + options.temperature * options.rng().logistic(size=len(scores))
        edits = ranking.edits((logit(scores) + lift >= logit(threshold)) & (scores >= (options.threshold or 0)))
        if options.chords is None or job.piece.chords is None:
            return edits
        return reharmonized(job.piece, notes_in(job.piece, job.editable), edits, options.keys)
