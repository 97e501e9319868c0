"""One bar of one part, as chords in time. Times are quarter notes from the start of the bar."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from beatedit_hf.music.notation.attributes import Attributes, KeySignature
from beatedit_hf.music.notation.reading import ReadMeasure
from beatedit_hf.music.notation.signs import Sign
from beatedit_hf.music.notation.values import number, whole_number
from beatedit_hf.music.notation.writer.markup import Element, element, leaf
from beatedit_hf.music.notation.writer.notes import Pitch, pitch_of

TIMED = ("note", "backup", "forward")
BeamSpan = tuple[str, Fraction, Fraction]  # the voice, start and end of a beam


@dataclass(eq=False)
class Chord:
    """The `<note>` elements on one stem, or a single rest."""

    onset: Fraction
    end: Fraction
    voice: str
    staff: int
    divisions: Fraction
    notes: list[Element]
    grace: bool = False
    follows_note: bool = False  # no direction, clef or grace note stands between it and the chord before
    is_plain: bool = True  # its heads are ordinary pitches, and no slashes, harmonics or the like
    rewritten: bool = False  # it is new, or has turned from a note into a rest or back

    @property
    def is_rest(self) -> bool:
        return not self.notes or self.notes[0].find("rest") is not None

    @property
    def pitches(self) -> list[Pitch]:
        return [pitch for note in self.notes if (pitch := pitch_of(note))]


class Measure:
    """A `<measure>`, and what has been done to it. Call `finish` after the last change."""

    def __init__(self, source: Element, index: int, reading: ReadMeasure) -> None:
        self.element, self.index = source, index
        self.chords: list[Chord] = []
        self.heads: list[Head] = []  # one for each `<note>` that the file came with
        self.beam_spans: list[BeamSpan] = []
        self.positions: set[tuple[int, str, int]] = set()  # the staves, steps and octaves that lost or gained a note
        self.length, self._cursor = reading.quarters(reading.reach), reading.quarters(reading.cursor)
        self._changes = [(reading.quarters(time), attributes) for time, attributes in reading.changes]
        self._divisions = reading.last_divisions
        self._scale = 1
        self._bind(reading)

    @property
    def attributes(self) -> Attributes:
        """What holds at the end of the bar."""
        return self._changes[-1][1]

    def key_at(self, onset: Fraction, staff: int) -> KeySignature:
        return next(state for start, state in reversed(self._changes) if start <= max(onset, Fraction(0))).key(staff)

    def duration(self, length: Fraction, divisions: Fraction) -> Element:
        """Return a `<duration>`. It may hold a fraction until `finish` makes the divisions finer."""
        count = length * divisions
        self._scale = math.lcm(self._scale, count.denominator)
        return leaf("duration", count)

    @property
    def last_divisions(self) -> Fraction:
        """The divisions in which `append_voice` expects its chords."""
        return self._divisions or self.attributes.divisions

    def append_voice(self, chords: list[Chord]) -> None:
        """Add chords that follow each other. Whatever follows the last note keeps its time."""
        children = self.element.children
        index = max((at + 1 for at, child in enumerate(children) if child.tag in TIMED), default=None)
        if index is None:
            index = len(children) - sum(child.get("location", "right") == "right" for child in self._last_barline())
        new = [*self._move(chords[0].onset - self._cursor), *(note for chord in chords for note in chord.notes)]
        if any(child.tag != "barline" for child in children[index:]):
            new += self._move(self._cursor - chords[-1].end)
        else:
            self._cursor = chords[-1].end
        children[index:index] = new
        self.chords += chords

    def replace(self, old: list[Chord], new: list[Chord]) -> None:
        """Put chords in the place of others that stand together and take the same time."""
        index = self.element.children.index(old[0].notes[0])
        for chord in old:
            self.chords.remove(chord)
            for note in chord.notes:
                self.element.remove(note)
        self.element.children[index:index] = [note for chord in new for note in chord.notes]
        self.chords += new

    def finish(self) -> None:
        """If a new note needs finer divisions, use them for this bar only."""
        if self._scale == 1:
            return
        children = self.element.children
        first = next(at for at, child in enumerate(children) if child.tag not in ("print", "barline"))
        if children[first].tag != "attributes":
            children.insert(first, element("attributes"))
        if not children[first].find("divisions"):
            editorial = len(children[first].find_all("footnote", "level"))
            children[first].children.insert(editorial, leaf("divisions", _decimal(self._changes[0][1].divisions)))
        for child in children:
            for count in child.find_all("divisions", "duration", "offset"):
                count.set_text(_decimal(number(count.text) * self._scale))
        restored = element("attributes", leaf("divisions", _decimal(self.attributes.divisions)))
        children.insert(len(children) - len(self._last_barline()), restored)

    def _last_barline(self) -> list[Element]:
        return [child for child in self.element.children[-1:] if child.tag == "barline"]

    def _move(self, by: Fraction) -> list[Element]:
        return [element("forward" if by > 0 else "backup", self.duration(abs(by), self.last_divisions))] if by else []

    def _bind(self, reading: ReadMeasure) -> None:
        """Give each `<note>` the time, voice and staff that the reader found for it."""
        heads, follows_note = iter(reading.heads), False
        for child in self.element.children:
            if child.tag == "note":
                head = next(heads)
                if not head.in_chord:
                    onset, end, divisions = *map(reading.quarters, (head.onset, head.end)), head.attributes.divisions
                    chord = Chord(onset, end, head.voice, head.staff or 1, divisions, [], head.grace, follows_note)
                    self.chords.append(chord)
                self.chords[-1].notes.append(child)
                self.chords[-1].is_plain &= head.sign is Sign.PLAIN and head.pitch is not None
                self.heads.append(Head(self, self.chords[-1], child))
            follows_note = child.tag == "note" and not self.chords[-1].grace
        self._read_beams()

    def _read_beams(self) -> None:
        starts: dict[str, Fraction] = {}
        for chord in self.chords:
            if not chord.grace and (beam := chord.notes[0].text_of("beam")):
                starts.setdefault(chord.voice, chord.onset)
                if beam == "end":
                    self.beam_spans.append((chord.voice, starts.pop(chord.voice), chord.end))


class Head(NamedTuple):
    """A note head or a rest, and where it stands."""

    measure: Measure
    chord: Chord
    note: Element

    @property
    def staff(self) -> int:
        return whole_number(self.note.text_of("staff") or "1", 1)

    def touch_position(self) -> None:
        """Have the accidentals on this note's line or space checked."""
        if pitch := pitch_of(self.note):
            self.measure.positions.add((self.staff, *pitch.position))


def _decimal(count: Fraction) -> str:
    return str(count.numerator if count.denominator == 1 else float(count))
