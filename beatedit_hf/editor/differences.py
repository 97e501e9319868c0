"""Read an edited roll as whole notes that went and whole notes that came.

A model edits cells, but a file holds notes. Only onsets count: a held step without one makes no note, and a note
whose onset stays keeps its length, unless its bar is being rewritten.
"""

from dataclasses import dataclass, replace

import numpy as np

from beatedit_hf.modeling.decoding import Revision
from beatedit_hf.modeling.decoding.repairs import Repairs
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import HELD, ONSET, PITCHES, SILENT, STATES, STEPS, VOICES, GridNotes, trace_notes

WIDEST_SLIP = 12  # semitones between a wrong note and the one that was meant


@dataclass(frozen=True, eq=False)
class Differences:
    """The notes that a revision takes away, in four parallel arrays, and the notes that it brings."""

    gone: np.ndarray  # indices into the piece's notes; a line doubled on two tracks has both
    gone_confidence: np.ndarray
    joins: np.ndarray  # for each that went, the note of which it is only the second half, or -1
    meant: np.ndarray  # for each that went, the row of `new` that takes its place, or -1
    new: GridNotes
    new_confidence: np.ndarray


def cell_of(notes: GridNotes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the index of each note's first cell."""
    return notes.start // STEPS, notes.voice, notes.key


def place_of(notes: GridNotes | Repairs, step: np.ndarray | None = None) -> np.ndarray:
    """Return one number for each note's start, or another `step`, its voice and its pitch. It sorts in that order."""
    return ((notes.start if step is None else step) * VOICES + notes.voice) * PITCHES + notes.key


def notes_in(piece: Piece, slots: np.ndarray) -> np.ndarray:
    """Return the indices of the editable notes that start in the flagged [beats, VOICES] slots."""
    notes = piece.grid_notes
    on_roll = (notes.start >= 0) & (notes.start < len(slots) * STEPS) & (notes.key >= 0) & (notes.key < PITCHES)
    read = np.flatnonzero(piece.editable & on_roll)
    return read[slots[cell_of(notes[read])[:2]]]


def compare(
    piece: Piece,
    revision: Revision,
    editable: np.ndarray,
    keys: tuple[int, int] = (0, PITCHES - 1),
    rewriting: bool = False,
) -> Differences:
    """Return what the revision suggests inside the `editable` slots, with new notes only in the range of `keys`.

    In `rewriting`, a note that the revision gives another length goes too, and the new one comes.
    """
    mine = notes_in(piece, editable)
    notes = piece.grid_notes[mine]
    is_resized = rewriting and _is_resized(notes, revision.suggested, editable, leeway=int(piece.played))
    gone = mine[(_state(revision.suggested, notes) != ONSET) | is_resized]
    old = piece.grid_notes[gone]
    joins = np.where(_state(revision.suggested, old) == HELD, _first_halves(piece, mine, old), -1)

    new = trace_notes(revision.suggested * editable[..., None])
    is_new = (_state(piece.roll.cells, new) != ONSET) | np.isin(place_of(new), place_of(old))
    new = new[is_new & (new.key >= keys[0]) & (new.key <= keys[1])]
    gone_confidence, new_confidence = revision.confidence[cell_of(old)], revision.confidence[cell_of(new)]
    meant = _match(old, np.where(joins < 0, gone_confidence, 0), new, new_confidence)
    return Differences(gone, gone_confidence, joins, meant, new, new_confidence)


def _state(cells: np.ndarray, notes: GridNotes) -> np.ndarray:
    return STATES[cells[cell_of(notes)], notes.start % STEPS]


def _is_resized(notes: GridNotes, cells: np.ndarray, editable: np.ndarray, leeway: int) -> np.ndarray:
    """Flag the `notes` that `cells` end over `leeway` steps sooner or later, inside the `editable` slots."""

    def is_in_state(step: np.ndarray, state: int) -> np.ndarray:
        there = replace(notes, start=step.clip(notes.start, len(cells) * STEPS - 1))
        return (there.start == step) & editable[cell_of(there)[:2]] & (_state(cells, there) == state)

    return is_in_state(notes.end - 1 - leeway, SILENT) | is_in_state(notes.end + leeway, HELD)


def _first_halves(piece: Piece, mine: np.ndarray, old: GridNotes) -> np.ndarray:
    """Return the note of `mine` that ends, on the same pitch, just where each of `old` starts, or -1."""
    notes = piece.grid_notes[mine]
    ending = dict(zip(place_of(notes, notes.end).tolist(), mine.tolist(), strict=True))
    return np.array([ending.get(place, -1) for place in place_of(old).tolist()], np.int64)


def _match(old: GridNotes, old_confidence: np.ndarray, new: GridNotes, new_confidence: np.ndarray) -> np.ndarray:
    """Pair notes of one voice and step, the surest and nearest first."""
    order = np.argsort(place_of(new))
    places, moment = place_of(new)[order], place_of(old) - old.key
    first = np.searchsorted(places, moment + (old.key - WIDEST_SLIP).clip(0))
    count = np.searchsorted(places, moment + (old.key + WIDEST_SLIP + 1).clip(max=PITCHES)) - first
    source = np.arange(len(old)).repeat(count)
    target = order[np.arange(len(source)) + (first - np.cumsum(count) + count).repeat(count)]
    merit = old_confidence[source] * new_confidence[target] / (1 + np.abs(old.key[source] - new.key[target]) / 4)

    meant = np.full(len(old), -1)
    taken_by: dict[int, int] = {}
    for pair in np.argsort(-merit, kind="stable")[: np.count_nonzero(merit)]:
        row, key = source[pair], old.key[source[pair]]
        if meant[row] < 0 and taken_by.setdefault(target[pair], key) == key:  # doubled notes move together
            meant[row] = target[pair]
    return meant
