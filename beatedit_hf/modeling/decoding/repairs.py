"""What a model makes of each struck note: right, extra, or meant as another pitch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

INTERVALS = np.arange(-12, 13)  # semitones from a note to the pitch that was meant
RIGHT, EXTRA = len(INTERVALS) // 2, len(INTERVALS)  # the columns of `Repairs.chances` that name no other pitch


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
