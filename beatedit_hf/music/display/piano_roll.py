"""Lay a piece and its edits out as a piano roll. Figures and the demo's page both paint this one drawing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from beatedit_hf.music.display.note_names import name_of_note, names_of_edit
from beatedit_hf.music.edits.edit_list import checked_edits
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.note_lookup import find_notes
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import MELODY

Kind = Literal["melody", "accompaniment", "removed", "added", "origin", "moved"]

BLACK_KEYS = (1, 3, 6, 8, 10)
MIDDLE_C = 60
LEAST_KEYS = 25


class Style(NamedTuple):
    """Edits differ in outline and sign as well as in colour, so the roll reads without colour too."""

    label: str
    on_light: str
    on_dark: str
    hollow: bool = False
    sign: Literal["", "+", "x"] = ""


STYLES: dict[Kind, Style] = {
    "melody": Style("Melody, kept", "#6b7480", "#aab2bf"),
    "accompaniment": Style("Accompaniment, kept", "#b8bfc9", "#5d6675"),
    "removed": Style("Removed", "#c2410c", "#ff8a65", hollow=True, sign="x"),
    "added": Style("Added", "#0072b2", "#56b4e9", sign="+"),
    "origin": Style("Moved from", "#e69f00", "#f0e442", hollow=True),
    "moved": Style("Moved to", "#e69f00", "#f0e442"),
}


class DrawnNote(NamedTuple):
    """One note on the roll. A change has two: its origin, and the note that it moved to."""

    kind: Kind
    tick: int
    end_tick: int
    pitch: int
    note: int | None  # its index in the piece's notes, if it is there before the edits
    edit: int | None  # the index of the edit that takes it away or brings it
    new_name: str = ""  # if an edit brings it


class Link(NamedTuple):
    """The line from a moved note's old pitch to its new one."""

    at: float
    origin: int
    pitch: int
    edit: int


@dataclass(frozen=True, eq=False)
class Drawing:
    """Positions across are in quarter notes, and positions upwards are MIDI pitches."""

    piece: Piece
    marks: list[DrawnNote]  # kept notes first, so that edits are painted over them
    starts: np.ndarray  # [marks]
    ends: np.ndarray  # [marks]
    bar_numbers: np.ndarray  # [bars]
    bar_lines: np.ndarray  # [bars + 1]

    def spans(self) -> Iterator[tuple[DrawnNote, float, float]]:
        """Yield each note with its start and end in quarter notes."""
        return zip(self.marks, self.starts.tolist(), self.ends.tolist(), strict=True)

    def links(self) -> list[Link]:
        """Return a line for each note that changes pitch."""
        origins = {mark.edit: (mark.pitch, end) for mark, _, end in self.spans() if mark.kind == "origin"}
        return [
            Link((start + min(end, origins[mark.edit][1])) / 2, origins[mark.edit][0], mark.pitch, mark.edit)
            for mark, start, end in self.spans()
            if mark.kind == "moved" and mark.edit is not None and mark.pitch != origins[mark.edit][0]
        ]

    def lower_places(self) -> set[tuple[int, int]]:
        """Return the edit and the lower pitch of each link. That note is named below, and every other above."""
        return {(link.edit, min(link.origin, link.pitch)) for link in self.links()}

    def keys(self) -> range:
        """Return the pitches to show, with a margin."""
        pitches = [mark.pitch for mark in self.marks] or [MIDDLE_C]
        margin = max(3, (LEAST_KEYS - max(pitches) + min(pitches)) // 2)
        return range(min(pitches) - margin, max(pitches) + margin + 1)

    def key_names(self) -> dict[int, str]:
        """Name every C and G."""
        return {
            pitch: f"{'G' if pitch % 12 else 'C'}{pitch // 12 - 1}" for pitch in self.keys() if pitch % 12 in (0, 7)
        }

    def black_keys(self) -> list[int]:
        """Return the pitches shown whose rows are shaded."""
        return [pitch for pitch in self.keys() if pitch % 12 in BLACK_KEYS]

    def name_of(self, mark: DrawnNote) -> str:
        """Name a note as the list of edits does."""
        return mark.new_name if mark.note is None else name_of_note(self.piece, mark.note)

    def legend(self) -> dict[Kind, Style]:
        """Return the styles in use."""
        kinds = {mark.kind for mark in self.marks}
        return {kind: style for kind, style in STYLES.items() if kind in kinds}

    def excerpt(self, first: int, stop: int) -> "Drawing":
        """Return the bars from index `first` to just before `stop`, with every note that sounds in them."""
        lines = self.bar_lines[first : stop + 1]
        rows = np.flatnonzero((self.starts < lines[-1]) & (self.ends > lines[0]))
        marks = [self.marks[row] for row in rows]
        return Drawing(self.piece, marks, self.starts[rows], self.ends[rows], self.bar_numbers[first:stop], lines)


def draw(piece: Piece, edits: Iterable[Edit]) -> Drawing:
    """Lay out `piece` with `edits` marked on it. An edit that names no note of the piece raises `EditListError`."""
    marks = _marks(piece, checked_edits(edits, f"the edits for {piece.name}"))
    grid = piece.grid
    starts = grid.quarters_at(np.array([mark.tick for mark in marks], np.int64))
    ends = grid.quarters_at(np.array([mark.end_tick for mark in marks], np.int64))
    bar_numbers, first_beats = np.unique(grid.bar_numbers, return_index=True)
    bar_lines = grid.quarters_at(grid.beat_ticks[[*first_beats, -1]])
    return Drawing(piece, marks, starts, ends, bar_numbers, bar_lines).excerpt(0, len(bar_numbers))


def _marks(piece: Piece, edits: list[Edit]) -> list[DrawnNote]:
    notes = piece.notes
    spans = list(zip(notes.tick.tolist(), notes.end.tolist(), notes.pitch.tolist(), strict=True))
    named = iter(find_notes(notes, [edit for edit in edits if edit["op"] != "add"], piece.name))
    edited = []
    for number, edit in enumerate(edits):
        name = "" if edit["op"] == "remove" else names_of_edit(piece, edit)[1]
        if edit["op"] == "add":
            end = edit["tick"] + edit["duration"]
            edited.append(DrawnNote("added", edit["tick"], end, edit["pitch"], None, number, name))
            continue
        note = next(named)
        tick, end, pitch = spans[note]
        edited.append(DrawnNote("removed" if edit["op"] == "remove" else "origin", tick, end, pitch, note, number))
        if edit["op"] == "change":
            duration, pitch = edit["to"].get("duration", end - tick), edit["to"].get("pitch", pitch)
            edited.append(DrawnNote("moved", tick, tick + duration, pitch, None, number, name))

    gone = {mark.note for mark in edited}
    kept = [
        DrawnNote("melody" if piece.voice[note] == MELODY else "accompaniment", *spans[note], note, None)
        for note in np.flatnonzero(notes.duration > 0).tolist()
        if note not in gone
    ]
    return kept + edited
