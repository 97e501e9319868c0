"""The table of the edits that might be made to a piece, each with the evidence for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from beatedit_hf.music.roll import GridNotes

REMOVE = "remove"  # the note is wrong, going by the notes around it
SLIP = "slip"  # the note is wrong, going also by how it was played
JOIN = "join"  # the note is only the second half of another
CHANGE = "change"  # the note was meant as another pitch
ADD = "add"  # a note is missing
KINDS = (REMOVE, SLIP, JOIN, CHANGE, ADD)
NO_NOTE = -1


@dataclass(frozen=True, eq=False)
class Candidates:
    """A row for each possible edit, as parallel arrays.

    Each note that was judged has exactly one row of the kinds `REMOVE`, `SLIP` and `JOIN`, which says whether it is
    wrong, and may have rows of the kind `CHANGE`.

    Attributes:
        note: the index of the note in the piece. For an addition, that of the note which it may replace, or `NO_NOTE`.
        new: the note that a change or an addition brings.
        head: for a join, the note that this one continues.
        allowed: whether the edit may be made. A removal that may not still tells how wrong its note is.
        cues: the evidence, by name. Every row has a "confidence", which is the model's own log odds.
        file_cues: the evidence that is the same for all rows.
    """

    kind: np.ndarray
    note: np.ndarray
    new: GridNotes
    head: np.ndarray
    allowed: np.ndarray
    cues: dict[str, np.ndarray]
    file_cues: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        kind: ArrayLike,
        note: np.ndarray,
        cues: Mapping[str, ArrayLike],
        *,
        new: GridNotes | None = None,
        head: ArrayLike = NO_NOTE,
        allowed: ArrayLike = True,
    ) -> "Candidates":
        """Return a row for each `note`. Any other column may be one value for all."""

        def column(values: ArrayLike, dtype: type | str) -> np.ndarray:
            return np.full(len(note), values, dtype)

        return cls(
            column(kind, "U6"),
            note,
            GridNotes(*np.zeros((4, len(note)), np.int64)) if new is None else new,
            column(head, np.int64),
            column(allowed, bool),
            {name: column(values, np.float64) for name, values in cues.items()},
        )

    def __len__(self) -> int:
        return len(self.note)

    def __getitem__(self, rows: np.ndarray | slice) -> "Candidates":
        columns = (column[rows] for column in (self.kind, self.note, self.new, self.head, self.allowed))
        return Candidates(*columns, {name: values[rows] for name, values in self.cues.items()}, self.file_cues)  # type: ignore[call-arg,arg-type]

    def __add__(self, other: "Candidates") -> "Candidates":
        return Candidates(
            np.r_[self.kind, other.kind],
            np.r_[self.note, other.note],
            self.new + other.new,
            np.r_[self.head, other.head],
            np.r_[self.allowed, other.allowed],
            {name: np.r_[self.cue(name), other.cue(name)] for name in self.cues | other.cues},
            self.file_cues | other.file_cues,
        )

    def cue(self, name: str) -> np.ndarray:
        """Return a cue of each row. It is 0 where nothing gave it."""
        return self.cues[name] if name in self.cues else np.full(len(self), self.file_cues.get(name, 0.0))

    @property
    def takes_out(self) -> np.ndarray:
        """Flags of the rows that take a note out, of which each judged note has one."""
        return (self.kind != CHANGE) & (self.kind != ADD)


def logit(probability: np.ndarray | float) -> np.ndarray:
    """Return the log odds. They are finite, since the probability is kept 0.0001 away from 0 and 1."""
    probability = np.clip(probability, 1e-4, 1 - 1e-4).astype(np.float64)
    return np.log(probability / (1 - probability))


def sigmoid(log_odds: np.ndarray | float) -> np.ndarray:
    """Return the probability, without overflow for any log odds."""
    return 0.5 + 0.5 * np.tanh(log_odds / 2)
