"""Fill missing bars."""

import numpy as np

from beatedit_hf.editor.base import Editor, Job, Result
from beatedit_hf.editor.differences import notes_in
from beatedit_hf.editor.fills.gaps import chords_cover, missing_beats, one_voice_warnings
from beatedit_hf.editor.options import VOICE_NAMES, Options
from beatedit_hf.editor.scoring.candidates import ADD, Candidates
from beatedit_hf.editor.scoring.choosing import shown
from beatedit_hf.music.chords import NO_CHORD
from beatedit_hf.music.edits.format import in_musical_order, removal
from beatedit_hf.music.edits.placement import additions
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT, VOICES, draw_cells
from beatedit_hf.music.voices.assignment import UNREAD
from beatedit_hf.music.voices.lead_sheets import right_hand_under_soloist


class Completer(Editor):
    """Writes one voice anew in `bars`, or in the bars where it is missing.

    The model does not see what the bars held. A note that it writes again stays as it was, and the others are removed
    with a score of 1, since that was asked for.
    """

    task = "completion"
    option_names = ("temperature", "seed", "density", "voice", "chords", "pitch_range")
    rewrites = True

    def _plan(self, piece: Piece, options: Options) -> Job:
        voice = VOICE_NAMES.index(options.voice)
        if voice == ACCOMPANIMENT and piece.chords is not None and options.finds_voices:
            piece = _with_both_hands(piece, options)
        roll, beats = piece.chord_roll, _beats_to_fill(piece, voice, options)
        editable = beats[:, None] & (np.arange(VOICES) == voice)
        warnings = [] if voice == ACCOMPANIMENT and chords_cover(roll, beats) else one_voice_warnings(piece, voice)
        if not beats.any():
            warnings.append(f"No bar of {piece.name} lacks its {options.voice}; give the bars to rewrite.")

        shown = piece.voice != UNREAD
        shown[notes_in(piece, editable)] = False
        draft = roll.with_cells(draw_cells(piece.grid_notes[shown], len(piece.roll)))
        settings = {"temperature": options.temperature, "density": options.density, "rng": options.rng()}
        return Job(piece, options, draft, editable, warnings, settings | {"keys": options.keys})

    def finish(self, job: Job, candidates: Candidates) -> Result:
        old, new = candidates[candidates.takes_out], candidates[candidates.kind == ADD]
        removals = [removal(job.piece, index, 1.0) for index in old.note[old.allowed]]
        added = additions(job.piece, new.new, shown(self.calibrator(job).scores(new)), removals)
        is_tacet = job.draft.chords is not None and (job.draft.chords[job.editable.any(1)] == NO_CHORD).all()
        if job.editable.any() and not is_tacet and not added and old.allowed.all():
            job.warnings.append(
                f"The model hears a rest in these bars of {job.piece.name}; a higher density fills them."
            )
        return self._result(job, in_musical_order(removals + added), [])


def _beats_to_fill(piece: Piece, voice: int, options: Options) -> np.ndarray:
    return missing_beats(piece.chord_roll, voice) if options.bars is None else options.chosen_beats(piece)


def _with_both_hands(piece: Piece, options: Options) -> Piece:
    """Under a soloist, a right hand accompanies if the score has chord symbols, or if it rests in the bars to fill."""
    right = right_hand_under_soloist(piece.notes, piece.voice, piece.track_names)
    slots = _beats_to_fill(piece, ACCOMPANIMENT, options)[:, None].repeat(VOICES, axis=1)
    if right.any() and ((piece.sheet and piece.sheet.symbols) or not right[notes_in(piece, slots)].any()):
        return piece.with_voices(np.where(right, ACCOMPANIMENT, piece.voice))
    return piece
