"""Look up notes by lane: one pitch on one channel of one track. Only notes in the same lane can collide."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from beatedit_hf.music.edits import Edit
from beatedit_hf.music.errors import EditListError
from beatedit_hf.music.notes import NEVER, Notes, lane_of

FOREVER = 2**39 - 1  # ticks; leaves room for the lane in one 64-bit number


class Span(NamedTuple):
    tick: int
    end: int
    note: int  # its index in the piece's notes


class Lanes:
    """The notes of a piece, but for those in `without`. A note that never ends lasts FOREVER."""

    def __init__(self, notes: Notes, without: Iterable[int] = ()) -> None:
        kept = np.ones(len(notes), bool)
        kept[list(without)] = False
        origin = notes.lane * (FOREVER + 1)
        tick = notes.tick.clip(max=FOREVER)
        end = np.where(notes.off_event == NEVER, FOREVER, notes.end.clip(max=FOREVER))
        order = np.flatnonzero(kept)[np.argsort((origin + tick)[kept], kind="stable")]
        # Notes end in the order that they start, so both lists are sorted.
        self._starts, self._ends = (origin + tick)[order].tolist(), np.sort((origin + end)[order]).tolist()
        self._notes = order.tolist()

    def touching(self, lane: int, tick: int, end: int) -> list[Span]:
        """Return the notes that overlap or meet this stretch, in order."""
        origin = lane * (FOREVER + 1)
        rows = range(bisect_left(self._ends, origin + tick), bisect_right(self._starts, origin + min(end, FOREVER)))
        return [Span(self._starts[row] - origin, self._ends[row] - origin, self._notes[row]) for row in rows]


def landing(edit: Edit) -> tuple[int, int, int]:
    """Return the lane, tick and end of the note that an addition or a change leaves."""
    target = edit.get("to", {})
    lane = lane_of(edit["track"], edit["channel"], target.get("pitch", edit["pitch"]))
    return lane, edit["tick"], edit["tick"] + target.get("duration", edit["duration"])


def find_notes(notes: Notes, edits: list[Edit], name: str) -> list[int]:
    """Return the index of the note that each removal or change names. What an edit leaves out matches anything."""
    ticks = [edit["tick"] for edit in edits]
    firsts, lasts = (np.searchsorted(notes.tick, ticks, side).tolist() for side in ("left", "right"))  # type: ignore
    found: dict[int, None] = {}
    for edit, first, last in zip(edits, firsts, lasts, strict=True):
        alike = np.flatnonzero(notes.pitch[first:last] == edit["pitch"]) + first
        for field in ("track", "channel", "duration", "velocity"):
            if field in edit:
                alike = alike[getattr(notes, field)[alike] == edit.get(field)]
        note = f"pitch {edit['pitch']} at tick {edit['tick']} of track {edit['track']}"
        if len(alike) <= edit.get("twin", 0):
            raise EditListError(f"{name} has no such note as an edit names ({note}); is the list for another file?")
        if (index := int(alike[edit.get("twin", 0)])) in found:
            raise EditListError(f"Two edits name the same note of {name} ({note}).")
        found[index] = None
    return list(found)
