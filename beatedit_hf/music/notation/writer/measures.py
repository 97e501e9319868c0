"""One bar of one part, as chords in time. Times are quarter notes from the start of the bar."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from beatedit_hf.music.notation.writer.attributes import Attributes, KeySignature
from beatedit_hf.music.notation.writer.markup import Element, element, leaf
from beatedit_hf.music.notation.writer.notes import Pitch, number, pitch_of, whole_number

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
    rewritten: bool = False  # it is new, or has turned from a note into a rest or back

    @property
    def is_rest(self) -> bool:
        return not self.notes or self.notes[0].find("rest") is not None

    @property
    def pitches(self) -> list[Pitch]:
        return [pitch for note in self.notes if (pitch := pitch_of(note))]


class Measure:
    """A `<measure>`, and what has been done to it. Call `finish` after the last change."""

    def __init__(self, source: Element, index: int, attributes: Attributes) -> None:
        self.element, self.index = source, index
        self.chords: list[Chord] = []
        self.heads: list[Head] = []  # one for each `<note>` that the file came with
        self.beam_spans: list[BeamSpan] = []
        self.positions: set[tuple[int, str, int]] = set()  # the staves, steps and octaves that lost or gained a note
        self.length = self._cursor = Fraction(0)
        self._changes = [(Fraction(0), attributes)]
        self._divisions: Fraction | None = None  # at the last note
        self._scale = 1
        self._read()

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

    def _read(self) -> None:
        follows_note = False
        for child in self.element.children:
            if child.tag == "attributes":
                self._changes.append((self._cursor, self.attributes.after(child)))
            elif child.tag == "note":
                self._read_note(child, follows_note)
            elif child.tag in TIMED:
                self.length, length = max(self.length, self._cursor), self._length_of(child)
                self._cursor = max(self._cursor + (length if child.tag == "forward" else -length), Fraction(0))
            follows_note = child.tag == "note" and not self.chords[-1].grace
        self.length = max(self.length, self._cursor)
        if len(self.chords) == 1 and self.chords[0].is_rest and self.chords[0].end == self.length in (4, 8):
            # A lone whole rest fills a bar of any meter.
            self.length = self._cursor = self.chords[0].end = self.attributes.bar_length
        self._read_beams()

    def _read_note(self, note: Element, follows_note: bool) -> None:
        if not (self.chords and note.find("chord")):
            grace = note.find("grace") is not None
            onset, self._cursor = self._cursor, self._cursor + (0 if grace else self._length_of(note))
            voice, staff = note.text_of("voice") or "1", whole_number(note.text_of("staff") or "1", 1)
            divisions = self.attributes.divisions
            self.chords.append(Chord(onset, self._cursor, voice, staff, divisions, [], grace, follows_note))
        self.chords[-1].notes.append(note)
        self.heads.append(Head(self, self.chords[-1], note))

    def _length_of(self, timed: Element) -> Fraction:
        self._divisions = self.attributes.divisions
        return _quarters(timed.text_of("duration"), *self._divisions.as_integer_ratio())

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


@lru_cache(maxsize=256)
def _quarters(duration: str, *divisions: int) -> Fraction:
    return number(duration) / Fraction(*divisions)


def _decimal(count: Fraction) -> str:
    return str(count.numerator if count.denominator == 1 else float(count))
