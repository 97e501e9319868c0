"""What a model makes of each struck note: right, extra, or meant as another pitch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from beatedit_hf.music.roll import ONSET, STATES
from beatedit_hf.tokenization.layout import Layout

INTERVALS = np.arange(-12, 13)  # semitones from a note to the pitch that was meant
RIGHT, EXTRA = len(INTERVALS) // 2, len(INTERVALS)  # the columns of `Repairs.chances` that name no other pitch


@dataclass(frozen=True, eq=False)
class Onsets:
    """The onsets that a repair head is asked about, as parallel arrays."""

    note: np.ndarray  # the row in the layout's notes; a cell that is struck twice has two onsets
    slot: np.ndarray
    key: np.ndarray
    step: np.ndarray

    @staticmethod
    def of(layout: Layout, editable: np.ndarray) -> "Onsets":
        """Return the onsets in the [slots] that are `editable`."""
        note, step = np.nonzero((STATES[layout.note_pattern] == ONSET) & editable[layout.note_slot, None])
        return Onsets(note, layout.note_slot[note], layout.note_key[note], step)


@dataclass(frozen=True, eq=False)
class Repairs:
    """A row for each onset, as parallel arrays."""

    start: np.ndarray  # in steps
    voice: np.ndarray
    key: np.ndarray
    chances: np.ndarray  # [onsets, len(INTERVALS) + 1]; each row adds up to 1

    def __getitem__(self, rows: np.ndarray) -> "Repairs":
        return Repairs(*(column[rows] for column in vars(self).values()))

    @staticmethod
    def join(parts: Sequence["Repairs"]) -> "Repairs":
        """Return the rows of one or more `parts`, end to end."""
        return Repairs(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))
