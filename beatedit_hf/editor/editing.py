"""Rework an accompaniment."""

import numpy as np

from beatedit_hf.editor.accompanist import Accompanist
from beatedit_hf.editor.base import Job
from beatedit_hf.editor.fills.arranging import in_new_figure, in_own_figure
from beatedit_hf.editor.fills.gaps import one_voice_warnings, with_both_hands
from beatedit_hf.editor.options import Options
from beatedit_hf.editor.scoring.candidates import Candidates, logit
from beatedit_hf.editor.scoring.choosing import Ranking, shown
from beatedit_hf.music.accompaniment.pool import style_names
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT, VOICES


class Arranger(Accompanist):
    """May change the accompaniment only.

    `style` and `like` play its harmony in another figure, and `chords` and `density` change the figure that it has.
    Without those, the model repairs it. There `temperature` moves the bar that an edit must clear, so the scores stay
    calibrated, and a `threshold` that is given holds regardless.
    """

    task = "editing"
    option_names = (
        "threshold",
        "temperature",
        "seed",
        "density",
        "suggestions",
        "chords",
        "pitch_range",
        "style",
        "like",
    )

    def judge(self, job: Job) -> tuple[Job, Candidates]:
        if not (job.editable.any() and _arranges(job.options)):
            return super().judge(job)
        opening, is_bare = self._opening(job), ACCOMPANIMENT not in job.piece.voice
        if job.options.asks_for_figure:
            return self._arranged(job, in_new_figure(opening, fills_rests=is_bare or job.options.bars is not None))
        return self._arranged(job, in_own_figure(opening))

    def _plan(self, piece: Piece, options: Options) -> Job:
        piece = with_both_hands(piece) if options.finds_voices else piece
        editable = options.chosen_beats(piece)[:, None] & (np.arange(VOICES) == ACCOMPANIMENT)
        settings = {"temperature": options.temperature, "rng": options.rng(), "keys": options.keys}
        warnings = one_voice_warnings(piece, ACCOMPANIMENT)
        if ACCOMPANIMENT not in piece.voice and (options.asks_for_figure or options.chords):
            warnings = []
        elif ACCOMPANIMENT not in piece.voice:
            warnings = [f"{piece.name} has one voice and no accompaniment to rework; completion writes one."]
        return Job(piece, options, piece.chord_roll, editable, warnings, settings)

    def _with_features(self, job: Job) -> Job:
        return job if _arranges(job.options) else super()._with_features(job)

    def _choose(self, job: Job, ranking: Ranking, threshold: float) -> list[Edit]:
        options, scores = job.options, shown(ranking.scores)
        lift = options.temperature * options.rng().logistic(size=len(scores))
        edits = ranking.edits((logit(scores) + lift >= logit(threshold)) & (scores >= (options.threshold or 0)))
        if not edits and job.editable.any() and ACCOMPANIMENT in job.piece.voice:
            job.warnings.append(
                f"The accompaniment of {job.piece.name} needs no repair. To rework it, ask for a style "
                f"({', '.join(style_names())}), a figure like that of other bars, another density or other chords."
            )
        return edits


def _arranges(options: Options) -> bool:
    return options.asks_for_figure or options.density != 1 or options.chords is not None
