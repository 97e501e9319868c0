"""Whole drafts of which the right notes are known, with the faults of each task and source."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from beatedit_hf.editor.differences import notes_in, place_of
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.provenance import SCANNED, WRITTEN
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES, VOICES, GridNotes, StaffNotes
from beatedit_hf.music.touch import Take
from beatedit_hf.training.drafts.clips import cut_clip
from beatedit_hf.training.drafts.corruptions import SlotNotes, roughen
from beatedit_hf.training.drafts.finger_slips import plant_slips
from beatedit_hf.training.drafts.misprints import misprint
from beatedit_hf.training.drafts.performances import perform, to_score
from beatedit_hf.training.drafts.slips import draw_shares, slip

FAULT_RATES = (0.005, 0.1)  # of a faulty draft
_FEW_FAULTS = (1, 4)  # of a careful one, however long
_CLIP_BARS = (2, 9)
_TYPED_WITH_SLIPS = 0.8  # the share of written drafts that have slips, as if entered from a keyboard


@dataclass(frozen=True, eq=False)
class Draft:
    """A piece with faults, and the notes that it should have, on its own grid."""

    piece: Piece
    truth: GridNotes
    by_voice: bool = True  # False where the two were given their voices apart, and so may disagree
    is_real: bool = False
    unsure: tuple[int, ...] = ()  # the notes of the piece that nobody checked, which are neither right nor wrong
    reference: Piece | None = None  # to check it against
    true_strikes: np.ndarray | None = None  # of a take, in which a key may be struck twice on one step

    @cached_property
    def wrong(self) -> np.ndarray:
        """Flags of the piece's notes that the truth lacks."""
        if self.true_strikes is None:
            return ~self.has(self.piece.grid_notes)
        return ~np.isin(self.piece.notes.tick * 128 + self.piece.notes.pitch, self.true_strikes)

    def has(self, notes: GridNotes) -> np.ndarray:
        """Flag the `notes` that the truth strikes too."""
        if self.by_voice:
            return np.isin(place_of(notes), place_of(self.truth))
        return np.isin(notes.start * PITCHES + notes.key, self.truth.start * PITCHES + self.truth.key)

    def has_no_verdict_on_pitch(self, notes: GridNotes) -> np.ndarray:
        """Flag the wrong `notes` that a real truth only leaves out. Labels often do not say what was meant."""
        drafted = self.piece.grid_notes
        lacking = ~np.isin(self.truth.start * PITCHES + self.truth.key, drafted.start * PITCHES + drafted.key)
        return self.is_real & ~self.has(notes) & ~np.isin(notes.start, self.truth.start[lacking])


@dataclass(frozen=True, eq=False)
class _TracedNotes(StaffNotes):
    origin: np.ndarray  # the note of the piece that each comes from


def real_draft(draft: Piece, final: Piece, unsure: Piece | None = None) -> Draft:
    """Return a real draft, whose `final` version has the same bars. `unsure` has only its unchecked notes."""
    unchecked = np.flatnonzero(np.isin(_strikes(draft), _strikes(unsure))).tolist() if unsure else []
    return Draft(draft, final.grid_notes[_on_roll(final)], by_voice=False, is_real=True, unsure=tuple(unchecked))


def everyday_drafts(piece: Piece, source: str | None, rng: np.random.Generator) -> Iterator[Draft]:
    """Yield what people bring to be corrected: a piece and a clip, each correct and faulty, and a careful piece."""
    yield correction_draft(piece, source, rng.uniform(*_FEW_FAULTS) / len(piece.notes), rng)
    for music in filter(None, (piece, cut_clip(piece, int(rng.integers(*_CLIP_BARS)), rng))):
        yield Draft(music, music.grid_notes[_on_roll(music)])
        yield faulty_draft(music, source, rng)


def faulty_draft(piece: Piece, source: str | None, rng: np.random.Generator) -> Draft:
    """Return a `correction_draft` with a random one of the `FAULT_RATES`."""
    return correction_draft(piece, source, float(np.exp(rng.uniform(*np.log(FAULT_RATES)))), rng)


def correction_draft(piece: Piece, source: str | None, rate: float, rng: np.random.Generator) -> Draft:
    """Return a correct piece with the faults of `source` in about this `rate` of its notes."""
    origin = _on_roll(piece)
    truth = notes = _TracedNotes(**vars(piece.staff_notes[origin]), origin=origin)
    if source == SCANNED or (source == WRITTEN and rng.random() >= _TYPED_WITH_SLIPS):
        notes = misprint(notes, piece.grid.bar_starts, piece.signatures, source, rate, rng)
    else:
        notes = slip(notes, rate, rng, draw_shares(rng))
    notes = notes[np.argsort(notes.start, kind="stable")]
    return Draft(_with_notes(piece, notes, notes.origin), truth)


def editing_drafts(piece: Piece, rng: np.random.Generator) -> Iterator[Draft]:
    """Yield a correct piece with hardly a fault, and with a rough accompaniment."""
    yield correction_draft(piece, None, rng.uniform(0, _FEW_FAULTS[0]) / len(piece.notes), rng)
    truth = piece.grid_notes[_on_roll(piece)]
    notes = roughen(SlotNotes.of_notes(truth, len(piece.grid)), int(rng.integers(1, 4)), rng).notes()
    notes = notes[np.argsort(notes.start, kind="stable")]
    order = np.argsort(place_of(piece.grid_notes))
    places = place_of(piece.grid_notes)[order]
    nearest = order[np.searchsorted((places[1:] + places[:-1]) / 2, place_of(notes))]
    yield Draft(_with_notes(piece, notes, nearest), truth)


def completion_draft(piece: Piece, gap: np.ndarray) -> Draft:
    """Return a correct piece without the notes of the [beats, VOICES] slots that `gap` flags."""
    kept = notes_in(piece, ~gap)
    return Draft(_with_notes(piece, piece.grid_notes[kept], kept), piece.grid_notes[_on_roll(piece)])


def played_draft(piece: Piece, rng: np.random.Generator) -> Draft:
    """Return a minute of a correct piece as a recording with slips. Half of the time its beats are not given."""
    take, beats, downbeats = perform(piece, rng)
    score = to_score(plant_slips(take, rng)[0])
    played = (
        read_piece(score, beats=beats, downbeats=downbeats)
        if rng.random() < 0.5 and len(beats) > 1
        else read_piece(score)
    )
    return take_draft(played, take)


def take_draft(played: Piece, truth: Take) -> Draft:
    """Return the draft of a take that `to_score` wrote, and that should have had the notes of `truth`."""
    right = to_score(truth).tracks[0].notes.numpy()
    start = played.grid.nearest_step(played.grid.steps_at(right["time"]))
    tick, pitch = right["time"].astype(np.int64), right["pitch"].astype(np.int64)
    notes = GridNotes(0 * start, pitch - LOWEST_PITCH, start, start + 1)
    return Draft(played, notes, by_voice=False, true_strikes=tick * 128 + pitch)


def _strikes(piece: Piece) -> np.ndarray:
    """Return one number for each note's time, in milliseconds, and pitch."""
    return np.rint(1000 * piece.seconds(piece.notes.tick)).astype(np.int64) * 128 + piece.notes.pitch


def _on_roll(piece: Piece) -> np.ndarray:
    return notes_in(piece, np.ones((len(piece.grid), VOICES), bool))


def _with_notes(piece: Piece, notes: GridNotes, origin: np.ndarray) -> Piece:
    """Return the piece with other notes on its grid. Each is played as the note at its `origin` was."""
    onset = notes.start + (piece.onset - piece.grid_notes.start)[origin]
    return replace(
        piece,
        notes=replace(piece.notes[origin], pitch=notes.key + LOWEST_PITCH),
        voice=notes.voice,
        onset=onset,
        offset=notes.end + (piece.offset - piece.grid_notes.end)[origin],
        grid_notes=GridNotes(notes.voice, notes.key, notes.start, notes.end),
    )
