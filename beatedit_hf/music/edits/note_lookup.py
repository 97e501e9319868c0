"""Look up notes by lane: one pitch on one channel of one track. Only notes in the same lane can collide."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.errors import EditListError
from beatedit_hf.music.midi.notes import NEVER, Notes, lane_of

FOREVER = 2**39 - 1  # ticks; leaves room for the lane in one 64-bit number
IDENTITY = ("track", "channel", "tick", "pitch", "duration", "velocity")  # the fields by which an edit names a note


class Span(NamedTuple):
    """When a note sounds, in ticks."""

    tick: int
    end: int
    note: int  # its index in the piece's notes


class NoteLookup:
    """Finds the `notes` that sound in a lane at a time, leaving out those whose indices are in `without`.

    A note that never ends lasts until its key is struck again.
    """

    def __init__(self, notes: Notes, without: Iterable[int] = ()) -> None:
        # Lane and tick are packed into one number, so that one sorted list serves every lane.
        origin = notes.lane * (FOREVER + 1)
        starts = origin + notes.tick.clip(max=FOREVER)
        order = np.argsort(starts, kind="stable")
        ends = (origin + notes.end.clip(max=FOREVER))[order]
        starts, last = starts[order], origin[order] + FOREVER
        ends = np.where(notes.off_event[order] == NEVER, np.minimum(np.append(starts[1:], last[-1:]), last), ends)
        kept = ~np.isin(order, list(without))
        # Notes end in the order that they start, so both lists are sorted.
        self._starts, self._ends, self._notes = (
            starts[kept].tolist(),
            np.sort(ends[kept]).tolist(),
            order[kept].tolist(),
        )

    def touching(self, lane: int, tick: int, end: int) -> list[Span]:
        """Return the notes of `lane` that overlap or meet the ticks from `tick` to `end`, in order."""
        origin = lane * (FOREVER + 1)
        rows = range(bisect_left(self._ends, origin + tick), bisect_right(self._starts, origin + min(end, FOREVER)))
        return [Span(self._starts[row] - origin, self._ends[row] - origin, self._notes[row]) for row in rows]


def resulting_note(edit: Edit) -> tuple[int, int, int]:
    """Return the lane, tick and end of the note that an addition or a change leaves."""
    target = edit.get("to", {})
    lane = lane_of(edit["track"], edit["channel"], target.get("pitch", edit["pitch"]))
    return lane, edit["tick"], edit["tick"] + target.get("duration", edit["duration"])


def find_notes(notes: Notes, edits: list[Edit], name: str) -> list[int]:
    """Return the index in `notes` of the note that each removal or change names.

    A field that an edit leaves out matches anything. An edit that names no note, or the same note as another, raises
    `EditListError` about `name`.
    """
    if not edits:
        return []
    ticks = np.sort([edit["tick"] for edit in edits])
    candidates = np.flatnonzero(ticks[ticks.searchsorted(notes.tick).clip(max=len(ticks) - 1)] == notes.tick)
    indexes: dict[tuple[str, ...], dict[tuple[Any, ...], list[int]]] = {}  # one for each set of fields in use
    found: dict[int, None] = {}
    for edit in edits:
        fields = tuple(field for field in IDENTITY if field in edit)
        if fields not in indexes:
            indexes[fields] = _index(notes, candidates, fields)
        alike, twin = indexes[fields].get(tuple(map(edit.get, fields)), []), edit.get("twin", 0)
        if len(alike) <= twin:
            raise EditListError(
                f"{name} has no such note as an edit names ({_in_words(edit)}); is the list for another file?"
            )
        if alike[twin] in found:
            raise EditListError(f"Two edits name the same note of {name} ({_in_words(edit)}).")
        found[alike[twin]] = None
    return list(found)


def _in_words(edit: Edit) -> str:
    return f"pitch {edit['pitch']} at tick {edit['tick']} of track {edit['track']}"


def _index(notes: Notes, rows: np.ndarray, fields: tuple[str, ...]) -> dict[tuple[Any, ...], list[int]]:
    index = defaultdict(list)
    for row, *values in zip(rows.tolist(), *(getattr(notes, field)[rows].tolist() for field in fields), strict=True):
        index[tuple(values)].append(row)
    return index
