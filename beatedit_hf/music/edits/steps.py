"""Say what a program must do to the notes that it sent as a JSON score, in order to make edits.

The MusicXML writer makes the edits, and so chooses names, voices, note values and ties. The steps are the difference
between each bar before and after that. docs/json-scores.md defines them.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import groupby
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, fromstring

from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.score_patching import NoteIndex
from beatedit_hf.music.midi.keys import name_of_fifth
from beatedit_hf.music.notation.json_score import read_json_score
from beatedit_hf.music.notation.json_to_musicxml import note_behind
from beatedit_hf.music.notation.reading import read_measure
from beatedit_hf.music.notation.signs import TIE_START
from beatedit_hf.music.notation.to_midi import measure_ticks
from beatedit_hf.music.notation.values import whole_number
from beatedit_hf.music.notation.writer import NoteEdit, write_edits
from beatedit_hf.music.notation.writer.markup import Document
from beatedit_hf.music.notation.writer.notes import Pitch
from beatedit_hf.music.notation.writer.parts import bars_of
from beatedit_hf.music.piece import Piece

Step = dict[str, Any]
Place = tuple[int, int]  # a part and one of its bars, from 0
FIRST = ("remove", "pitch")  # the other steps follow in order of time


class _Stem(NamedTuple):
    """Where a chord or a rest stands, in the ticks of the JSON score."""

    part: int
    staff: int
    voice: int
    tick: int
    duration: int


class _Head(NamedTuple):
    stem: _Stem
    id: str | int | None  # of the note that was sent; a rest and a new note have none
    sound: Step  # its pitch and names; empty for a rest
    is_tied: bool
    element: Element


class Steps:
    """Turns the edits of a `piece` that was read from a JSON score into steps."""

    def __init__(self, piece: Piece) -> None:
        assert piece.musicxml
        self._xml, self._sheet = piece.musicxml
        self._score = read_json_score(piece.content, piece.name)
        self._index = NoteIndex(self._sheet, piece.notes, piece.name)
        self._lines = measure_ticks(self._sheet.bars)
        self._before = _Bars(self._xml)

    def ids(self, edit: Edit) -> list[str | int]:
        """Return the ids of the note that an edit names, one for each of its tied heads. An addition has none."""
        return self._ids(self._index.suggested(edit))

    def together(self, edits: Sequence[Edit]) -> list[Step]:
        """Return the steps that make all of these edits. One that has no place in the parts sent gives none."""
        own = [edit for edit in self._index.note_edits(edits) if self._places(edit)]
        return self._steps(self._written(own), own)

    def apart(self, edits: Sequence[Edit]) -> list[list[Step]]:
        """Return the steps that make each edit by itself. Those that share no bar are written in one go."""
        note_edits = [self._index.suggested(edit) for edit in edits]
        rounds: dict[int, list[int]] = defaultdict(list)
        free: dict[Place, int] = defaultdict(int)  # the first round in which no edit touches a bar
        for at, edit in enumerate(note_edits):
            if places := self._places(edit):
                rounds[turn := max(free[place] for place in places)].append(at)
                free.update(dict.fromkeys(places, turn + 1))
        steps: list[list[Step]] = [[] for _ in edits]
        for own in rounds.values():
            after = self._written([note_edits[at] for at in own])
            for at in own:
                steps[at] = self._steps(after, [note_edits[at]])
        return steps

    def _written(self, edits: list[NoteEdit]) -> "_Bars":
        return _Bars(write_edits(self._xml, self._sheet, edits)[0]) if edits else self._before

    def _places(self, edit: NoteEdit) -> set[Place]:
        places = {(part, bar) for part, bar, _ in edit.old.heads} if edit.old else set()
        if edit.new and edit.staff < len(self._sheet.staves):
            first, last = (max(bisect_right(self._lines, edit.new.tick + it) - 1, 0) for it in (0, edit.new.duration))
            places |= {(self._sheet.staves[edit.staff].part, bar) for bar in range(first, last + 1)}
        return places

    def _ids(self, edit: NoteEdit) -> list[str | int]:
        heads = edit.old.heads if edit.old else ()
        notes = [self._before.parsed((part, bar)).findall("note")[index] for part, bar, index in heads]
        return list(dict.fromkeys(note_behind(self._score, note.attrib["id"]).id for note in notes))

    def _steps(self, after: "_Bars", edits: list[NoteEdit]) -> list[Step]:
        """A note whose length changes is written anew, even where the writer has used its element again."""
        renewed, steps = {sent for edit in edits if edit.resizes for sent in self._ids(edit)}, list[Step]()
        for place in sorted({place for edit in edits for place in self._places(edit)}):
            heads = [head._replace(id=None) if head.id in renewed else head for head in self._heads(after, place)]
            steps += _differences(self._heads(self._before, place), heads)
        # A note that was sent whole may have heads in several bars.
        steps = list({(step["do"], step.get("id", (at,))): step for at, step in enumerate(steps)}.values())
        return sorted(steps, key=lambda step: (step["do"] not in FIRST, step.get("tick", 0)))

    def _heads(self, bars: "_Bars", place: Place) -> list[_Head]:
        (part, index), bar = place, bars.parsed(place)
        measure = read_measure(bar, index, self._sheet.measures[part][index].changes[0][1], [])
        line, quarter, heads = self._score.bars[index].tick, self._score.ticks_per_quarter, []
        for head, note in zip(measure.heads, bar.findall("note"), strict=True):
            tick, end = (line + round(measure.quarters(time) * quarter) for time in (head.onset, head.end))
            stem, sent, sound = _Stem(part, head.staff or 1, int(head.voice), tick, end - tick), None, {}
            if head.pitch is not None:
                fifth = Pitch(note.findtext("pitch/step", ""), whole_number(note.findtext("pitch/alter")), 0).fifth
                sound = {
                    "pitch": round(head.pitch) + head.attributes.semitones,
                    "name": name_of_fifth(fifth + head.attributes.fifths),
                    "written": name_of_fifth(fifth),
                }
                sent = note_behind(self._score, head_id).id if (head_id := note.get("id")) else None
            heads.append(_Head(stem, sent, sound, bool(head.played_ties & TIE_START), note))
        return heads


class _Bars:
    """The bars of a score's XML, each parsed only if it is asked for."""

    def __init__(self, xml: bytes) -> None:
        self._of_part = cache(partial(bars_of, Document(xml).root))

    def parsed(self, place: Place) -> Element:
        return fromstring(f"<measure>{self._of_part(place[0])[place[1]].source}</measure>")


def _differences(before: list[_Head], after: list[_Head]) -> Iterator[Step]:
    kept = {head.id: head for head in after if head.id is not None}
    for head in before:
        if head.id is not None and head.id not in kept:
            yield {"do": "remove", "id": head.id}
        elif head.id is not None and kept[head.id].sound != head.sound:
            yield {"do": "pitch", "id": head.id, **kept[head.id].sound}
    stems, opening = {head.stem for head in before}, None
    for stem, group in groupby(after, lambda head: head.stem):
        heads = list(group)
        new = [head.sound | {"tie": head.is_tied} for head in heads if head.sound and head.id is None]
        if any(head.id is not None for head in heads):
            yield from [{"do": "join", **stem._asdict(), "notes": new}] * bool(new)
        elif new or stem not in stems:  # a chord that is removed leaves a rest of its length
            step, note = {"do": "write", **stem._asdict(), "notes": new}, heads[0].element
            if note.get("print-object") == "no":
                step["hidden"] = True
            if ratio := [int(count.text or 1) for count in note.findall("time-modification/*")[:2]]:
                step["tuplet"] = ratio
            if note.find("notations/tuplet[@type='start']") is not None:
                yield (opening := {"do": "tuplet", **stem._asdict(), "tuplet": ratio})
            if opening and note.find("notations/tuplet[@type='stop']") is not None:
                opening["duration"] = stem.tick + stem.duration - opening["tick"]
            yield step
