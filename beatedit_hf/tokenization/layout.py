"""Token ids together with the place of each on the grid.

A *slot* is one voice during one beat; slot `2 * beat + voice`. Several sequences may stand end to end in one
layout, and then their slots are numbered through.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from beatedit_hf.music.roll import PITCHES, VOICES
from beatedit_hf.tokenization.schemes import Scheme

_PLACES = 2 * PITCHES + 4  # the order inside a slot: frame, marker, then holes and notes by pitch, then END


def _no_indices() -> np.ndarray:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Frame:
    """The tokens outside the slots: BOS, meter, tempo, BAR and EOS."""

    ids: np.ndarray
    before_slot: np.ndarray


@dataclass(frozen=True, eq=False)
class Holes:
    """Placeholders for whole notes, sorted by slot and floor. They take no part in relative positions."""

    slot: np.ndarray = field(default_factory=_no_indices)
    floor: np.ndarray = field(default_factory=_no_indices)  # the hole stands above this pitch index; -1 at the bottom

    def __len__(self) -> int:
        return len(self.slot)


def divide(values: np.ndarray, by: int) -> tuple[np.ndarray, np.ndarray]:
    """Return what `np.divmod` does for integers, several times as fast: only plain division is vectorised."""
    quotient = values // by
    return quotient, values - quotient * by


def occupied(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the slot and pitch index of each non-zero cell, in token order."""
    return divide(np.flatnonzero(cells != 0), PITCHES)


def rank_in_group(group: np.ndarray) -> np.ndarray:
    """Count from 0 within each run of a sorted array."""
    return np.arange(len(group)) - np.searchsorted(group, group)


def positions(scheme: Scheme, slot: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Return the position that the scheme writes for each note, given in token order."""
    if not scheme.relative:
        return key
    return np.where(rank_in_group(slot) == 0, key, np.diff(key, prepend=0))


def slot_markers(scheme: Scheme, empty: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each slot's marker, and those of the `empty` [slots] that spell their silence as a pattern of 0."""
    markers = np.array(scheme.voice_markers or (scheme.end,) * VOICES)[np.arange(len(empty)) % VOICES]
    if scheme.voice_markers and not scheme.bundled:
        return markers, np.flatnonzero(empty)
    return np.where(empty, scheme.empty, markers), _no_indices()


class Layout:
    """A well-formed token sequence, written from cells.

    Attributes:
        cells: [slots, PITCHES] patterns.
        ids: [tokens] token ids.
        slot: [tokens] the slot of each token, or -1 in the frame.
        marker_at: [slots] where each slot's marker, END or EMPTY token stands.
        note_slot, note_key: [notes] the cell of each note.
        note_at, hole_at: [notes or holes, note_width] where their tokens stand.
    """

    def __init__(self, scheme: Scheme, cells: np.ndarray, frame: Frame, holes: Holes | None = None) -> None:
        self.scheme, self.frame, self.holes = scheme, frame, holes or Holes()
        self.cells = cells.reshape(-1, PITCHES)
        self.note_slot, self.note_key = occupied(self.cells)
        self.note_pattern = self.cells[self.note_slot, self.note_key].astype(np.int64)

        slots, width = np.arange(len(self.cells)), scheme.note_width
        notes = scheme.note_ids(positions(scheme, self.note_slot, self.note_key), self.note_pattern)
        empty = np.bincount(np.concatenate([self.note_slot, self.holes.slot]), minlength=len(slots)) == 0
        markers, silent = slot_markers(scheme, empty)
        parts = [  # ids, slot, place in the slot
            (frame.ids, frame.before_slot, 0),
            (markers, slots, 1 if scheme.voice_markers else _PLACES - 1),
            (notes.ravel(), self.note_slot.repeat(width), (2 * self.note_key + 3).repeat(width)),
            (np.full(len(self.holes) * width, scheme.mask), self.holes.slot.repeat(width), self._hole_places()),
            (np.zeros_like(silent), silent, 2),
        ]
        # Sorting all parts by slot and place interleaves them. The inverse of that order says where each token went.
        order = np.argsort(np.concatenate([slot * _PLACES + place for _, slot, place in parts]), kind="stable")
        self.ids = np.concatenate([ids for ids, _, _ in parts])[order]
        self.slot = np.concatenate([slot for _, slot, _ in parts])[order]

        where = np.empty_like(order)
        where[order] = np.arange(len(order))
        frame_at, self.marker_at, note_at, hole_at, _ = np.split(where, np.cumsum([len(p[0]) for p in parts[:-1]]))
        self.note_at, self.hole_at = note_at.reshape(-1, width), hole_at.reshape(-1, width)
        self.slot[frame_at] = -1

    def _hole_places(self) -> np.ndarray:
        return (2 * self.holes.floor + 4).repeat(self.scheme.note_width)

    def __len__(self) -> int:
        return len(self.ids)

    def rewrite(self, cells: np.ndarray, holes: Holes | None = None) -> "Layout":
        """Return the same beats with other cells."""
        return Layout(self.scheme, cells, self.frame, holes)

    @cached_property
    def note_index(self) -> np.ndarray:
        """[slots, PITCHES] the note in each cell, or -1."""
        index = np.full(self.cells.shape, -1, np.int32)
        index[self.note_slot, self.note_key] = np.arange(len(self.note_slot))
        return index

    def note_below(self, slot: np.ndarray, key: np.ndarray) -> np.ndarray:
        """Return the highest note of each `slot` under pitch index `key`, or -1."""
        note = np.searchsorted(self.note_slot * PITCHES + self.note_key, slot * PITCHES + key) - 1
        return np.where(np.append(self.note_slot, -1)[note] == slot, note, -1)

    def anchor_at(self, slot: np.ndarray, key: np.ndarray) -> np.ndarray:
        """Return the token from which a new note hangs: the end of the note below it, else the slot's marker."""
        note = self.note_below(slot, key)
        return np.where(note >= 0, np.append(self.note_at[:, -1], -1)[note], self.marker_at[slot])
