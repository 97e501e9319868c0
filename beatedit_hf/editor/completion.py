"""Fill missing bars."""

import numpy as np

from beatedit_hf.editor.accompanist import Accompanist
from beatedit_hf.editor.base import Job, Result
from beatedit_hf.editor.differences import notes_in
from beatedit_hf.editor.fills.arranging import in_new_figure
from beatedit_hf.editor.fills.figures import notes_of
from beatedit_hf.editor.fills.fine_rhythms import in_rhythm_nearby
from beatedit_hf.editor.fills.gaps import chords_cover, missing_beats, one_voice_warnings, with_both_hands
from beatedit_hf.editor.fills.opening import Opening
from beatedit_hf.editor.fills.writing import Arrangement
from beatedit_hf.editor.options import VOICE_NAMES, Options
from beatedit_hf.editor.scoring.candidates import ADD, Candidates
from beatedit_hf.editor.scoring.choosing import shown
from beatedit_hf.modeling.decoding.edit import decoding_for
from beatedit_hf.modeling.decoding.rounds import Revision
from beatedit_hf.music.accompaniment.figures import likeness
from beatedit_hf.music.chords import NO_CHORD, UNKNOWN_CHORD, tones_of
from beatedit_hf.music.edits.format import in_musical_order, removal
from beatedit_hf.music.edits.placement import additions
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import (
    ACCOMPANIMENT,
    LOWEST_PITCH,
    VOICES,
    GridNotes,
    draw_cells,
    trace_notes,
)
from beatedit_hf.music.voices.assignment import UNREAD

_MOST_KEPT = 0.6  # the F1 of a fill against the old notes, above which it is nothing new


class Completer(Accompanist):
    """Writes one voice anew in `bars`, or in the bars where it is missing.

    The model fills them with whole beats, and does not see what they held. A figure is played instead where one is
    asked for, where there are no beats to go by, where whole beats would spoil a rhythm, and where they only give back
    what the bars held. A note that comes out the same stays, and the others are removed with a score of 1.
    """

    task = "completion"
    option_names = ("temperature", "seed", "density", "voice", "chords", "pitch_range", "style", "like")
    rewrites = True

    def judge(self, job: Job) -> tuple[Job, Candidates]:
        if not job.editable[:, ACCOMPANIMENT].any():
            return super().judge(job)
        opening = self._opening(job)
        if self._plays_figure(job) or opening.is_bass:
            lacks_harmony = (opening.is_open & (opening.known == UNKNOWN_CHORD)).any()
            fill = self._revise(job) if lacks_harmony and opening.written and not opening.is_bass else None
            return self._arranged(job, in_new_figure(opening, fill))
        fill = self._revise(job)
        if fill.expected is None:  # a model without whole beats speaks for itself
            return job, self._table(job, fill)
        arrangement = in_rhythm_nearby(opening, fill)
        if _gives_back(opening, fill, arrangement):
            arrangement = in_new_figure(opening, fill)
        return self._arranged(job, arrangement) if arrangement else (job, self._table(job, fill))

    def _plays_figure(self, job: Job) -> bool:
        """Whether that is known before the model has run: one is asked for, or no accompaniment is left to go by."""
        is_bare = job.editable[:, ACCOMPANIMENT].any() and not job.draft.cells[:, ACCOMPANIMENT].any()
        has_stock = self.config.head == "pointer" and decoding_for(self.config, self.task).whole_beats
        return job.options.asks_for_figure or bool(is_bare and has_stock)

    def _with_features(self, job: Job) -> Job:
        return job if self._plays_figure(job) else super()._with_features(job)

    def _plan(self, piece: Piece, options: Options) -> Job:
        voice = VOICE_NAMES.index(options.voice)
        if voice == ACCOMPANIMENT and options.finds_voices:
            piece = with_both_hands(piece, None if piece.chords is None else _beats_to_fill(piece, voice, options))
        roll, beats = piece.chord_roll, _beats_to_fill(piece, voice, options)
        editable = beats[:, None] & (np.arange(VOICES) == voice)
        has_harmony = voice == ACCOMPANIMENT and (chords_cover(roll, beats) or not roll.cells[:, voice].any())
        warnings = [] if has_harmony else one_voice_warnings(piece, voice)
        if not beats.any():
            warnings.append(f"No bar of {piece.name} lacks its {options.voice}; give the bars to rewrite.")

        shown = piece.voice != UNREAD
        shown[notes_in(piece, editable)] = False
        draft = roll.with_cells(draw_cells(piece.grid_notes[shown], len(piece.roll)))
        settings = {"temperature": options.temperature, "density": options.density, "rng": options.rng()}
        return Job(piece, options, draft, editable, warnings, settings | {"keys": options.keys})

    def _finish_own(self, job: Job, candidates: Candidates) -> Result:
        old, new = candidates[candidates.takes_out], candidates[candidates.kind == ADD]
        removals = [removal(job.piece, index, 1.0) for index in old.note[old.allowed]]
        added = additions(
            job.piece, new.new, np.maximum(shown(self.calibrator(job).scores(new)), _is_asked(job, new.new)), removals
        )
        is_tacet = job.draft.chords is not None and (job.draft.chords[job.editable.any(1)] == NO_CHORD).all()
        if job.editable.any() and not is_tacet and not added and old.allowed.all():
            job.warnings.append(
                f"The model hears a rest in these bars of {job.piece.name}; a higher density fills them."
            )
        return self._result(job, in_musical_order(removals + added), [])


def _beats_to_fill(piece: Piece, voice: int, options: Options) -> np.ndarray:
    return missing_beats(piece.chord_roll, voice) if options.bars is None else options.chosen_beats(piece)


def _gives_back(opening: Opening, fill: Revision, arrangement: Arrangement | None) -> bool:
    """Return whether the `arrangement`, or else the `fill`, mostly repeats what the bars held."""
    if not len(opening.old) or opening.options.density != 1 or opening.options.chords:
        return False
    old = notes_of(opening.piece, opening.old, opening.given)
    if arrangement:
        new = {(note.step, note.key) for note in arrangement.notes}
    else:
        filled = trace_notes(fill.roll.cells * opening.editable[..., None])
        new = set(zip(filled.start.tolist(), filled.key.tolist(), strict=True))
    return likeness(frozenset(new), frozenset((note.step, note.key) for note in old)) > _MOST_KEPT


def _is_asked(job: Job, new: GridNotes) -> np.ndarray:
    """Flag the new notes of an accompaniment that are tones of a given chord."""
    if job.draft.chords is None:
        return np.zeros(len(new), bool)
    tones = tones_of(job.draft.chords.ravel()[new.start])
    return tones[np.arange(len(new)), (new.key + LOWEST_PITCH) % 12] & (new.voice == ACCOMPANIMENT)
