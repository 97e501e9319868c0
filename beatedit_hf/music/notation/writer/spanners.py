"""Keep slurs and other lines whole when a note at one of their ends goes."""

from collections.abc import Iterator

from beatedit_hf.music.notation.writer.markup import Element
from beatedit_hf.music.notation.writer.measures import Head
from beatedit_hf.music.notation.writer.notes import (
    add_notation,
    notations_of,
    remove_notation,
)
from beatedit_hf.music.notation.writer.parts import Part

LONGEST = 16  # bars in which the other end of a line is looked for
OPPOSITE = {"start": "stop", "stop": "start"}


def release_lines(part: Part, head: Head) -> None:
    """Move the slurs of a note to the next note under them. Take out those with no other note, and all other lines."""
    for mark in _lines(head.note):
        remove_notation(head.note, mark)
        heir, far = _along(part, head, mark)
        if mark.tag == "slur" and heir and not (far and heir.chord is far[0].chord):
            mark.unset("default-x", "default-y", "bezier-x", "bezier-y")
            add_notation(heir.note, mark)
        elif far:
            remove_notation(far[0].note, far[1])


def _along(part: Part, head: Head, mark: Element) -> tuple[Head | None, tuple[Head, Element] | None]:
    """Return the voice's next note under a line, and the line's other end if that is within reach."""
    heir = None
    for other in _beyond(part, head, mark.get("type"), LONGEST):
        if end := next((end for end in _lines(other.note) if _are_a_pair(mark, end)), None):
            return heir, (other, end)
        if not heir and other.chord.voice == head.chord.voice and not other.chord.is_rest:
            heir = other
    return heir, None


def _lines(note: Element) -> list[Element]:
    ornaments = [mark for group in notations_of(note, "ornaments") for mark in group.find_all("wavy-line", "tremolo")]
    return [
        mark for mark in notations_of(note, "slur", "glissando", "slide") + ornaments if mark.get("type") in OPPOSITE
    ]


def _are_a_pair(mark: Element, other: Element) -> bool:
    alike = other.tag == mark.tag and other.get("number", "1") == mark.get("number", "1")
    return alike and other.get("type") == OPPOSITE[mark.get("type")]


def _beyond(part: Part, head: Head, side: str, bars: int) -> Iterator[Head]:
    """Yield the notes after one that starts a line, or before one that stops it, the nearest and its voice's first."""
    direction = 1 if side == "start" else -1
    for measure in part.measures(head.measure.index, direction, bars):
        chords = sorted(measure.chords, key=lambda chord: (chord.onset, not chord.grace))[::direction]
        if measure is head.measure:
            chords = chords[chords.index(head.chord) + 1 :]
        for chord in sorted(chords, key=lambda chord: chord.voice != head.chord.voice):
            yield from (Head(measure, chord, note) for note in chord.notes)
