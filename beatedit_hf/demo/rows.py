"""The rows of the list: what a run proposes, together with whatever the visitor has decided already.

A row is what is accepted or rejected as one: an edit, the mending of a split note, or a bar that is written anew.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, cast

from beatedit_hf.demo.proposals import Proposal
from beatedit_hf.demo.tasks import CORRECTION, Task
from beatedit_hf.music.edits.edit_list import checked_edits, fingerprint
from beatedit_hf.music.edits.format import Edit, in_musical_order
from beatedit_hf.music.piece import Piece

NOTE_FIELDS = ("track", "channel", "tick", "pitch", "duration", "twin")


@dataclass(frozen=True)
class Row:
    """The page sends back the rows that were decided, in this step or in an earlier one."""

    edits: list[Edit]
    by_bar: bool = False
    suggested: bool = False
    ticked: bool = False  # until the visitor decides; for a row that the page sends, as it was decided
    held: bool = False  # it would undo an earlier step, so it is only suggested

    @classmethod
    def from_page(cls, row: Any) -> "Row":
        """Return a row that the page sent, with edits that are safe to apply."""
        return cls(checked_edits(row["edits"], "the page"), *(bool(row[it]) for it in ("byBar", "suggested", "ticked")))

    @property
    def bar(self) -> int:
        return int(self.edits[0]["bar"])

    @cached_property
    def key(self) -> str:
        """The same in every run that proposes this, whatever score it gives."""
        words = [(note_of(edit), edit["op"], sorted(edit.get("to", {}).items())) for edit in self.edits]
        return fingerprint(repr((self.by_bar, words)).encode())[:16]

    def located(self, piece: Piece) -> "Row":
        """Return the row in the bars of `piece`, which move when the visitor gives other beats."""
        places = piece.locate([edit["tick"] for edit in self.edits]).tolist()
        edits = [
            it | {"bar": int(bar), "beat": round(beat, 3)} for it, (bar, beat) in zip(self.edits, places, strict=True)
        ]
        return replace(self, edits=cast(list[Edit], edits))


def note_of(edit: Edit) -> tuple[object, ...]:
    """Identify the note that an edit names or adds."""
    return edit["op"] == "add", *map(edit.get, NOTE_FIELDS)


def rows_of(task: Task, proposal: Proposal, decided: Sequence[Row] = (), earlier: Sequence[Row] = ()) -> list[Row]:
    """Return the rows in musical order.

    Args:
        decided: the rows of this step that the visitor accepted or rejected. They stay, whatever the run proposes.
        earlier: the rows that earlier steps made or rejected. No row that would overrule them starts ticked.
    """
    if proposal.by_bar:
        rows = [
            Row(list(edits), by_bar=True, ticked=True) for _, edits in groupby(in_musical_order(proposal.edits), _bar)
        ]
    else:
        rows = [Row(edits, ticked=True) for edits in _with_joins(proposal.edits)]
    settled = {claim for row in earlier for claim in _settled_by(row)}
    rows = [
        replace(row, suggested=True, ticked=False, held=True) if settled & _disturbed_by(row, task, proposal) else row
        for row in rows
    ]
    rows += [Row([edit], suggested=True) for edit in proposal.suggestions]
    proposed = {row.key for row in rows}
    # A bar that was rejected is done with once there is another in its place.
    kept = [row for row in decided if row.key not in proposed and (row.ticked or not row.by_bar)]
    rows = [replace(row, ticked=False) for row in kept] + rows
    return sorted(rows, key=lambda row: (row.bar, 0 if row.by_bar else row.edits[0]["beat"]))


def rivals_of(rows: Sequence[Row]) -> list[list[int]]:
    """Return for each row the others that cannot be made with it: those of the same note, or of a bar written anew."""
    claimants: dict[object, set[int]] = defaultdict(set)
    for index, row in enumerate(rows):
        for claim in (row.bar, *(claim for edit in row.edits for claim in _claims(edit))):
            claimants[claim].add(index)
    rivals = []
    for index, row in enumerate(rows):
        of_notes = {other for edit in row.edits for claim in _claims(edit) for other in claimants[claim]}
        of_bar = {other for other in claimants[row.bar] if row.by_bar or rows[other].by_bar}
        rivals.append(sorted((of_notes | of_bar) - {index}))
    return rivals


def _claims(edit: Edit) -> Iterator[object]:
    """Yield the note that an edit takes away, and the key that it strikes."""
    if edit["op"] != "add":
        yield note_of(edit)
    if edit["op"] == "add" or "pitch" in edit.get("to", {}):
        yield edit["track"], edit["channel"], edit["tick"], edit.get("to", {}).get("pitch", edit["pitch"])


def _settled_by(row: Row) -> set[object]:
    if not row.by_bar:
        return _places(row.edits)
    return {("written", row.bar), *_places(row.edits)} if row.ticked else {("refused", row.bar)}


def _disturbed_by(row: Row, task: Task, proposal: Proposal) -> set[object]:
    if row.by_bar:  # bars that the visitor names are asked for, but gaps are not
        return set() if proposal.bars else {("refused", row.bar)}
    spares_accompaniment = task is CORRECTION and row.edits[0]["op"] != "add"
    return _places(row.edits) | (set() if spares_accompaniment else {("written", row.bar)})


def _places(edits: Iterable[Edit]) -> set[object]:
    """From one step to the next, a note keeps its tick and pitch, but may move to another staff."""
    return {
        (edit["tick"], pitch) for edit in edits for pitch in (edit["pitch"], edit.get("to", {}).get("pitch")) if pitch
    }


def _with_joins(edits: list[Edit]) -> list[list[Edit]]:
    """Give each edit a row, except that a lengthened note shares one with the removed notes that it then covers."""
    removals = defaultdict(list)
    for edit in edits:
        if edit["op"] == "remove":
            removals[edit["track"], edit["pitch"]].append(edit)
    groups = []
    for edit in edits:
        start, end = edit["tick"], edit["tick"] + edit.get("to", {}).get("duration", 0)
        groups.append([edit, *(it for it in removals[edit["track"], edit["pitch"]] if start < it["tick"] < end)])
    covered = {id(edit) for group in groups for edit in group[1:]}
    return [group for group in groups if id(group[0]) not in covered]


def _bar(edit: Edit) -> int:
    return edit["bar"]
