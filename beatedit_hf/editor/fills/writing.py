"""Turn an accompaniment that was arranged into the edits that put it in place of the old one."""

from dataclasses import dataclass

import numpy as np

from beatedit_hf.music.accompaniment.figures import Note
from beatedit_hf.music.edits.format import Edit, change, in_musical_order, removal
from beatedit_hf.music.edits.humanize import FigureNotes
from beatedit_hf.music.edits.note_lookup import find_notes
from beatedit_hf.music.edits.placement import additions, without_collisions
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH

_ALIKE = 0.3  # steps between two onsets or ends that count as the same


@dataclass(frozen=True, eq=False)
class Arrangement:
    """New `notes` for the rows of a piece's notes that are `replaced`."""

    notes: list[Note]
    replaced: np.ndarray
    chords: np.ndarray  # of each step
    sureness: np.ndarray  # of each step's chord: 1 where it was given or is played, and else the chance of the guess


def edits_of(piece: Piece, arrangement: Arrangement) -> list[Edit]:
    """Return the edits, in musical order. A note that comes out the same stays, and one that only moves is changed.

    The notes follow from the figure and the chord, so each is as sure as its chord.
    """
    old, left, new, edits = arrangement.replaced.tolist(), set(arrangement.replaced.tolist()), [], []
    at_place = {(round(piece.onset[row] * 2), int(piece.grid_notes.key[row])): row for row in old}
    moving = []
    for note in arrangement.notes:
        same = note.origin if _is_in_place(piece, note) else at_place.get((round(note.start * 2), note.key))
        if same in left and piece.grid_notes.key[same] == note.key and abs(piece.offset[same] - note.end) < _ALIKE:
            left.remove(same)
        else:
            moving.append(note)
    changed = {}
    for note in moving:
        if note.origin in left and _is_in_place(piece, note):
            left.remove(note.origin)
            pitch = note.key + LOWEST_PITCH if note.key != piece.grid_notes.key[note.origin] else None
            end = note.end if abs(piece.offset[note.origin] - note.end) >= _ALIKE else None
            changed[note.origin] = change(piece, note.origin, 1.0, pitch=pitch, end_step=end)
        else:
            new.append(note)

    # A change that has no room is given up, and its note must not stay on the old chord.
    while True:
        edits = without_collisions(piece, [*changed.values(), *(removal(piece, row, 1.0) for row in sorted(left))])
        made = set(find_notes(piece.notes, edits, piece.name))
        if not (stuck := [row for row in changed if row not in made and "pitch" in changed[row]["to"]]):
            break
        left.update(stuck)
        changed = {row: edit for row, edit in changed.items() if row not in left}

    columns = np.array(new, np.float64).reshape(-1, len(Note._fields)).T
    (onset, offset, accent), (step, key, origin) = columns[[1, 2, 4]], columns[[0, 3, 6]].astype(np.int64)
    last = np.maximum(np.rint(offset).astype(np.int64), step + 1)
    notes = FigureNotes(np.full_like(key, ACCOMPANIMENT), key, step, last, onset, offset, accent, origin)
    return in_musical_order(edits + additions(piece, notes, arrangement.sureness[step].round(3), edits))


def _is_in_place(piece: Piece, note: Note) -> bool:
    return note.origin >= 0 and piece.onset[note.origin] == note.start
