"""Turn edits into the things that a visitor accepts or rejects: single edits, or the bars of a fill."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import groupby, zip_longest

import numpy as np

from beatedit_hf.demo.proposals import Proposal
from beatedit_hf.demo.tasks import COMPLETION
from beatedit_hf.music.display.piano_roll import Drawing, draw
from beatedit_hf.music.edits.format import Edit

NOTE_FIELDS = ("track", "channel", "tick", "pitch", "duration", "twin")


@dataclass
class Choice:
    """One row of the list. `rivals` and `partners` are places among the rows."""

    key: str  # the same in every result that has this edit, so that the visitor's decision outlasts a new run
    bar: int
    edits: list[int]  # places in `Proposal.offered`
    suggested: bool = False
    rivals: list[int] = field(default_factory=list)  # other edits of the same note, of which only one can be made
    partners: list[int] = field(default_factory=list)  # the rest of a split note's mending, which goes with this


def choices_of(proposal: Proposal) -> list[Choice]:
    """Return the rows in musical order, with the suggestions among the edits."""
    edits = proposal.offered
    order = sorted(range(len(edits)), key=lambda place: (edits[place]["bar"], edits[place]["beat"]))
    if proposal.task is COMPLETION:
        bars = groupby(order, key=lambda place: edits[place]["bar"])
        return [Choice(f"bar {bar}", bar, list(places)) for bar, places in bars]
    rows = {
        place: Choice(_key(edits[place]), edits[place]["bar"], [place], place >= len(proposal.edits)) for place in order
    }
    row_of = {place: row for row, place in enumerate(order)}
    for group in _by_note(edits):
        for place in group:
            rows[place].rivals = [row_of[other] for other in group if other != place]
    for group in _joins(proposal.edits):
        for place in group:
            rows[place].partners = [row_of[other] for other in group if other != place]
    return list(rows.values())


def draw_offered(proposal: Proposal) -> Drawing:
    """Lay out every edit and suggestion. `draw` takes one edit of a note, so rivals are drawn apart and laid over."""
    edits = proposal.offered
    layers = [[place for place in layer if place is not None] for layer in zip_longest(*_by_note(edits))]
    drawings = [draw(proposal.whole_piece, [edits[place] for place in layer]) for layer in layers or [[]]]
    spans = [span for span in drawings[0].spans() if span[0].edit is None]
    for layer, drawing in zip(layers, drawings, strict=False):
        for mark, start, end in drawing.spans():
            if mark.edit is not None:
                spans.append((mark._replace(edit=layer[mark.edit]), start, end))
    marks, starts, ends = zip(*spans, strict=True) if spans else ((), (), ())
    return replace(drawings[0], marks=list(marks), starts=np.array(starts), ends=np.array(ends))


def _key(edit: Edit) -> str:
    return f"{edit['op']} {[edit.get(name) for name in NOTE_FIELDS]} {edit.get('to')}"


def _by_note(edits: list[Edit]) -> list[list[int]]:
    """Group the places of the edits that name, or add, the same note."""
    groups = defaultdict(list)
    for place, edit in enumerate(edits):
        groups[edit["op"] == "add", *map(edit.get, NOTE_FIELDS)].append(place)
    return list(groups.values())


def _joins(edits: list[Edit]) -> list[list[int]]:
    """Group each note that is lengthened with the removed notes of its pitch that it then covers."""
    removals = defaultdict(list)
    for place, edit in enumerate(edits):
        if edit["op"] == "remove":
            removals[edit["track"], edit["pitch"]].append(place)
    groups = []
    for place, edit in enumerate(edits):
        start, end = edit["tick"], edit["tick"] + edit.get("to", {}).get("duration", 0)
        covered = [other for other in removals[edit["track"], edit["pitch"]] if start < edits[other]["tick"] < end]
        groups.append([place, *covered])
    return [group for group in groups if len(group) > 1]
