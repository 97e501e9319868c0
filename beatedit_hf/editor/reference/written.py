"""What a reference asks its player for: chords in order, and the freedom that its ornaments leave."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beatedit_hf.music.notation.ornaments import Ornament, ornaments_of
from beatedit_hf.music.notation.sounds import GRACE_LENGTH
from beatedit_hf.music.notation.to_midi import tick_of
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.touch import TOGETHER_SECONDS, TRILLED, touch_cues
from beatedit_hf.music.voices.assignment import UNREAD

KEYS = 128


@dataclass(frozen=True, eq=False)
class Written:
    """The notes that must be played, as parallel arrays, by chord and then by pitch. A chord may be one note."""

    piece: Piece
    note: np.ndarray  # its index in the piece
    chord: np.ndarray
    part: np.ndarray  # the staff or hand, from 0
    ornaments: np.ndarray  # not parallel: [chords, KEYS] flags of the keys that may be played as well

    @cached_property
    def pitch(self) -> np.ndarray:
        return self.piece.meanings.pitch[self.note].astype(np.int64)

    @cached_property
    def lengths(self) -> np.ndarray:
        """Of each note, in seconds at the reference's own tempo."""
        notes = self.piece.notes[self.note]
        return self.piece.seconds(notes.end) - self.piece.seconds(notes.tick)

    @cached_property
    def first_notes(self) -> np.ndarray:
        """[chords + 1] where each chord begins, and the last one ends."""
        return np.searchsorted(self.chord, np.arange(len(self.ornaments) + 1))

    @cached_property
    def times(self) -> np.ndarray:
        """[chords] in seconds at the reference's own tempo."""
        return self.piece.seconds(self.piece.notes.tick[self.note[self.first_notes[:-1]]])

    @cached_property
    def bars(self) -> np.ndarray:
        """[chords] the bar numbers, as the score prints them."""
        return self.piece.note_places[self.note[self.first_notes[:-1]], 0].astype(np.int64)


def read_written(piece: Piece) -> Written:
    """Return what a `piece` asks for. Two staves that strike one key together ask for one note."""
    read = np.flatnonzero(piece.voice != UNREAD)
    is_free = _is_flourish(piece, read)
    notes, pitch = read[~is_free], piece.meanings.pitch.astype(np.int64)
    chord = chords_of(piece.seconds(piece.notes.tick[notes]), TOGETHER_SECONDS * piece.is_take)
    once = np.unique(chord * KEYS + pitch[notes], return_index=True)[1]
    ticks = piece.notes.tick[notes[np.unique(chord, return_index=True)[1]]]
    notes, staff = notes[once], piece.notes.part[notes[once]]
    part = np.unique(staff if len(np.unique(staff)) > 1 else piece.voice[notes], return_inverse=True)[1]

    free = read[is_free]
    ornaments = np.zeros((len(ticks), KEYS), bool)
    spans = map(Ornament, piece.notes.tick[free], piece.notes.end[free], pitch[free], pitch[free])
    for tick, end, lowest, highest in (*spans, *(ornaments_of(piece.sheet) if piece.sheet else ())):
        first, last = np.searchsorted(ticks, (tick, end))  # it may start early, and end on the next chord
        ornaments[max(first - 1, 0) : last + 1, max(lowest, 0) : max(highest + 1, 0)] = True
    return Written(piece, notes, chord[once], part, ornaments)


def chords_of(onsets: np.ndarray, spread: float) -> np.ndarray:
    """Number the chords of notes in order of time. A gap of more than `spread` starts another."""
    return np.cumsum(np.diff(onsets, prepend=onsets[:1]) > spread)


def _is_flourish(piece: Piece, read: np.ndarray) -> np.ndarray:
    """Flag a score's grace notes, or the trills that a MIDI file has written out. No two players do them alike."""
    notes = piece.notes[read]
    if piece.sheet:
        return notes.duration <= tick_of(GRACE_LENGTH)
    return touch_cues(piece.seconds(notes.tick), piece.seconds(notes.end), notes.pitch, notes.velocity)[:, TRILLED] > 0
