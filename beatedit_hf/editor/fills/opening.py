"""The bars of an accompaniment that are open to change, and what the piece says about them."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np

from beatedit_hf.editor.differences import notes_in
from beatedit_hf.editor.fills.figures import borrowed, figures_of, has_pedal, notes_of, pedalled
from beatedit_hf.editor.fills.harmony import bar_of_steps, chords_of_other_tracks, heard_chords, known_first
from beatedit_hf.editor.fills.writing import Arrangement
from beatedit_hf.editor.options import Options
from beatedit_hf.modeling.decoding.edit import expectation
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.modeling.network import Network
from beatedit_hf.music.accompaniment.figures import Figure, Note
from beatedit_hf.music.accompaniment.playing import Player
from beatedit_hf.music.accompaniment.pool import BASS_LINE
from beatedit_hf.music.chords import NO_CHORD, UNKNOWN_CHORD, has_tones
from beatedit_hf.music.midi.notes import read_programs
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, STEPS, VOICES

NEARBY = 4  # bars whose figure a gap goes on in
_BASS_KEYS = (28 - LOWEST_PITCH, 55 - LOWEST_PITCH)  # E1 to G3
_BASS_PROGRAMS, _BASS_NAME = range(32, 40), re.compile(r"(?i)\bbass\b(?! clef)")


class Opening:
    """The flagged `beats` of a piece's accompaniment, for one call. Arrays of chords have one for each step.

    Attributes:
        is_open, bar: [steps] whether each may change, and its bar from 0.
        old: the rows of the piece's notes that may go.
        given: the chords that were typed, or stand in the file.
    """

    def __init__(self, network: Network, piece: Piece, options: Options, beats: np.ndarray) -> None:
        self.network, self.piece, self.options, self.rng = network, piece, options, options.rng()
        self.editable = beats[:, None] & (np.arange(VOICES) == ACCOMPANIMENT)
        self.is_open, self.bar = beats.repeat(STEPS), bar_of_steps(piece.roll)
        self.old = notes_in(piece, self.editable)
        self.given = np.zeros(len(self.bar), np.int32) if piece.chords is None else piece.chords.ravel()

    @cached_property
    def is_bass(self) -> bool:
        """Whether the accompaniment is a bass alone, going by its tracks' names or programs."""
        piece, mine = self.piece, self.piece.voice == ACCOMPANIMENT
        tracks = set(piece.notes.track[mine].tolist()) or {piece.home_tracks[ACCOMPANIMENT]}
        is_named = all(track is not None and _BASS_NAME.search(piece.track_names[track]) for track in tracks)
        if not mine.any():
            return is_named
        is_line = np.mean(np.diff(piece.grid_notes.start[mine], prepend=-1) == 0) < 0.1
        has_program = np.isin(read_programs(piece.events, piece.notes)[mine], _BASS_PROGRAMS).all()
        return bool(is_line and (is_named or has_program) and len(np.unique(piece.notes.part[mine])) == 1)

    @cached_property
    def style(self) -> str | None:
        """The stock figure that was asked for, or that a bass needs."""
        return self.options.style or (BASS_LINE if self.is_bass else None)

    @cached_property
    def played(self) -> np.ndarray:
        """The chords that the piece plays. A bass alone does not tell them, so there the other tracks do."""
        heard = heard_chords(self.piece.roll)
        if self.is_bass:
            return known_first(chords_of_other_tracks(self.piece), heard)
        return known_first(heard, chords_of_other_tracks(self.piece)) if self.style == BASS_LINE else heard

    @cached_property
    def known(self) -> np.ndarray:
        """The chords that are `given`, or else `played`."""
        return known_first(self.given, self.played)

    @cached_property
    def written(self) -> dict[int, Figure]:
        """The figures of the bars that are not to change, the nearest first."""
        opened, rows = np.unique(self.bar[self.is_open]), np.flatnonzero(self.piece.voice == ACCOMPANIMENT)
        figures = self.figures(rows[~np.isin(rows, self.old)])
        bars = sorted(figures.keys() - set(opened.tolist()), key=lambda bar: np.abs(opened - bar).min())
        return {bar: figures[bar] for bar in bars}

    @property
    def nearby(self) -> dict[int, Figure]:
        """The nearest of the `written` bars."""
        return dict(list(self.written.items())[:NEARBY])

    def figures(self, rows: np.ndarray, other: Piece | None = None) -> dict[int, Figure]:
        """Return the figures of some notes of this piece, or of an `other`, by their bar.

        The pedal is no note and cannot be copied, so where the open bars lack it, it goes into the lengths.
        """
        if not len(rows):
            return {}
        source = other or self.piece
        notes = notes_of(source, rows, heard_chords(other.roll) if other else self.played)
        if not (self.piece.sheet or has_pedal(self.piece, np.flatnonzero(self.is_open))):
            notes = pedalled(source, notes)
        return figures_of(source, borrowed(other, notes, other.played and not self.piece.played) if other else notes)

    def player(self, chords: np.ndarray, asks_model: bool = True) -> Player:
        """Return a player of `chords`. The model is shown those and not the old notes, and ranks its choices."""
        roll, keys, expected = self.piece.roll, self.options.keys, None
        if self.style == BASS_LINE and self.options.pitch_range is None and not (self.is_bass and self.written):
            keys = _BASS_KEYS
        if asks_model and has_tones(chords).any():
            draft = replace(roll.with_cells(roll.cells * ~self.editable[..., None]), chords=chords.reshape(-1, STEPS))
            expected = expectation(self.network, Excerpt(draft, slice(None), self.editable, "completion"))
        return Player(roll, chords, keys, expected)

    def played_by(
        self, player: Player, notes: list[Note], sureness: np.ndarray | float = 1.0, density: float | None = None
    ) -> Arrangement:
        """Voice some `notes`, bring them to a `density`, by default the call's, and put them in place of the old ones.

        An old note goes only where there is a chord to play instead, or where the chords say that nothing is.
        """
        written = set(notes_of(self.piece, self.old, self.played)) if len(self.old) else set()
        notes = player.voiced(notes, self.options.temperature, self.rng, written)
        notes = player.with_density(notes, density or self.options.density)
        chords = np.where(self.is_open & (self.given != NO_CHORD), player.chords, self.known)
        old = [note.origin for note in notes_of(self.piece, self.old, chords) if note.chord != UNKNOWN_CHORD]
        return Arrangement(notes, np.array(old, np.int64), chords, np.broadcast_to(sureness, chords.shape))
