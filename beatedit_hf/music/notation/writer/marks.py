"""Proof-reading marks: a colour for each edited or suggested note, and a numbered label over it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from beatedit_hf.music.notation.to_midi import TICKS_PER_QUARTER
from beatedit_hf.music.notation.writer.editor import Editor, NoteEdit
from beatedit_hf.music.notation.writer.markup import Element, element, leaf
from beatedit_hf.music.notation.writer.measures import Head, Measure
from beatedit_hf.music.notation.writer.spelling import Names

EDIT_COLOR, SUGGESTION_COLOR = "#D55E00", "#0072B2"  # vermilion and blue, which colour-blind readers tell apart
FONT_SIZE = 9  # points
TAG = "marks"  # an attribute that is not MusicXML, for a score that is only engraved


class _Label(NamedTuple):
    head: Head  # where it stands; the note itself may have left the bar since
    text: str
    color: str


class Marks:
    """The marks of one score. Make it before the first edit, and call `write` once the editor has settled."""

    def __init__(self, editor: Editor, suggestions: Mapping[int, tuple[NoteEdit, Names]], tags: bool = False) -> None:
        """`suggestions` are by their numbers. With `tags`, each coloured note says whose it is, as in "[3] 2."."""
        self._labels: list[_Label] = []
        self._tags = tags
        for number, (edit, names) in suggestions.items():
            heads = editor.heads_at(edit)
            self._mark([head.note for head in heads], SUGGESTION_COLOR, f"{number}.")
            self._labels += [_Label(it, f"{number}. {_question(edit, names)}?", SUGGESTION_COLOR) for it in heads[:1]]

    def write(self, edits: Sequence[NoteEdit], names: Sequence[Names], made: Mapping[int, list[Head]]) -> None:
        """Mark the heads that were `made` for each of `edits`, by its index, which is negative in a linked tablature.

        Edits are numbered from 1, and the additions to a bar share a label. A copy has only its colour.
        """
        added: dict[Measure, list[tuple[int, Head]]] = defaultdict(list)
        for index, heads in sorted(made.items()):
            self._mark([note for head in heads for note in _traces(head)], EDIT_COLOR, f"[{max(index, ~index) + 1}]")
            if index < 0 or edits[index].is_copy:
                continue
            if edits[index].old:
                self._labels.append(_Label(heads[0], f"[{index + 1}] {_past(edits[index], names[index])}", EDIT_COLOR))
            else:
                added[heads[0].measure].append((index + 1, heads[0]))
        for own in added.values():
            first = min((head for _, head in own), key=lambda head: (head.chord.onset, head.staff))
            what = f" {names[own[0][0] - 1].new}" if len(own) == 1 else ""
            self._labels.append(_Label(first, f"[{_ranges(number for number, _ in own)}] added{what}", EDIT_COLOR))
        for label in self._labels:
            _place(label)

    def _mark(self, notes: list[Element], color: str, number: str) -> None:
        for note in notes:
            for marked in (note, *note.find_all("notehead")):
                marked.set("color", color)
            if self._tags:
                note.set(TAG, f"{note.get(TAG)} {number}")


def _past(edit: NoteEdit, names: Names) -> str:
    if not edit.new:
        return f"removed {names.old}"
    return f"was {names.old}{f', now {_length(edit)}' if edit.resizes else ''}"


def _question(edit: NoteEdit, names: Names) -> str:
    if not (edit.old and edit.new):
        return f"remove {names.old}" if edit.old else f"add {names.new}"
    return f"{names.old}{f' to {names.new}' * (names.new != names.old)}{f' {_length(edit)}' * edit.resizes}"


def _length(edit: NoteEdit) -> str:
    assert edit.old and edit.new
    return "longer" if edit.new.duration > (edit.old.end - edit.old.start) * TICKS_PER_QUARTER else "shorter"


def _ranges(numbers: Iterable[int]) -> str:
    """Return rising numbers as in "3-6,9"."""
    runs = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda it: it[1] - it[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _traces(head: Head) -> list[Element]:
    """A note that has left its chord shows in those that remain."""
    return [head.note] if head.note in head.chord.notes else head.chord.notes


def _place(label: _Label) -> None:
    """Put it ahead of the chord or rest that now stands at its time, in its own voice if that is still there."""
    measure, own, staff = label.head.measure, label.head.chord, label.head.staff
    children = measure.element.children
    chords = (chord for chord in measure.chords if chord.notes and chord.notes[0] in children)
    near = min(chords, key=lambda it: (it is not own, abs(it.onset - own.onset), it.staff != staff), default=None)
    if near:
        children.insert(children.index(near.notes[0]), _direction(label, staff))


def _direction(label: _Label, staff: int) -> Element:
    weight = "bold" if label.color == EDIT_COLOR else "normal"  # MuseScore 3 prints all words in black
    words = leaf("words", label.text, font_size=FONT_SIZE, font_weight=weight, font_style="normal", color=label.color)
    return element("direction", element("direction-type", words), leaf("staff", staff), placement="above")
