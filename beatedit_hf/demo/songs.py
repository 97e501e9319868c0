"""A visitor's file, and the voices in it."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from beatedit_hf.music.display.describe import track_label
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.patching import edit_file
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.text import printable
from beatedit_hf.music.notation.abc_books import tunes_of
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY

# One visitor's file must not hold up everyone else's. The package itself takes far more.
MAX_MEGABYTES = 2
MAX_NOTES = 20_000
MAX_BEATS = 4_000

Part: TypeAlias = int | str  # a track's number, or "channel 3" in a file that keeps everything on one track


class Voices(NamedTuple):
    """A part that is split into hands is in both."""

    melody: list[Part]
    accompaniment: list[Part]


@dataclass(frozen=True)
class Song:
    """A file's name and bytes."""

    name: str
    data: bytes
    tune: int | None = None  # of an ABC book
    abc: bytes = b""  # what edits have turned into this MIDI file, which lacks its chord symbols

    @classmethod
    def from_file(cls, path: str | Path) -> "Song":
        """Read an upload from where Gradio put it."""
        return cls(printable(Path(path).name), Path(path).read_bytes())

    def read(self, chosen: Voices | None = None, **times: Any) -> Piece:
        """Return the piece, with the voices found in it unless `chosen` differs from those.

        `times` are the `beats` and `downbeats` of `read_piece`.
        """
        piece = self._read(**times)
        for count, limit, things in ((len(piece.notes), MAX_NOTES, "notes"), (len(piece.grid), MAX_BEATS, "beats")):
            if count > limit:
                raise MusicFileError(
                    f"{self.name} has more than the {limit:,} {things} that this page takes; "
                    "the beatedit command takes longer pieces."
                )
        if chosen is None or not any(chosen) or list(map(set, chosen)) == list(map(set, voices_of(piece))):
            return piece
        return self._read(melody=chosen.melody, accompaniment=chosen.accompaniment, **times)

    def edited(self, edits: list[Edit]) -> tuple["Song", list[str]]:
        """Return the song with these edits made, and warnings on any that a score could not hold."""
        if not edits:
            return self, []
        edited = edit_file(self.data, edits, name=self.name)
        return replace(self, data=edited.data, abc=self.data if tunes_of(self.data) else self.abc), edited.warnings

    def tunes(self) -> dict[int, str]:
        """Return the title of each tune by its number, if this is an ABC book or was made from one."""
        tunes = tunes_of(self.abc or self.data)
        titles = {number: re.search(r"(?m)^T:(.*)", text) for number, text in tunes.items()}
        return {number: printable(it[1].strip()[:80]) if it else "" for number, it in titles.items()}

    def _read(self, **options: Any) -> Piece:
        piece = read_piece(self.data, name=self.name, tune=None if self.abc else self.tune, **options)
        if not self.abc:
            return piece
        piece = replace(piece, given_symbols=read_piece(self.abc, name=self.name, tune=self.tune).symbols)
        return piece if "melody" in options else piece.as_lead_sheet()


def parts_of(piece: Piece) -> dict[Part, str]:
    """Return a label for each part that a voice can be given."""
    parts = _parts(piece, np.ones(len(piece.notes), bool))
    return {part: _label(piece, part) for part in parts}


def voices_of(piece: Piece) -> Voices:
    """Return the parts that play each voice."""
    return Voices(_parts(piece, piece.voice == MELODY), _parts(piece, piece.voice == ACCOMPANIMENT))


def _parts(piece: Piece, among: np.ndarray) -> list[Part]:
    notes = piece.notes
    if len(np.unique(notes.track)) == 1 and len(np.unique(notes.channel)) > 1:
        return [f"channel {channel}" for channel in np.unique(notes.channel[among])]
    return np.unique(notes.track[among]).tolist()


def _label(piece: Piece, part: Part) -> str:
    if isinstance(part, int):
        return track_label(piece, part)
    name = piece.channel_names[int(part.split()[1])] if piece.channel_names else ""
    return printable(name) or part
