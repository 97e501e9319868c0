"""The one walk through a MusicXML score, which gives every note head and direction its time.

The sounding notes are made of these heads, and the writer finds its way in a bar by them.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

from beatedit_hf.music.notation.attributes import Attributes
from beatedit_hf.music.notation.signs import Sign, ornament_reach, sign_of, tie_sides
from beatedit_hf.music.notation.values import SEMITONES, number, to_number, whole_number

Count = int | Fraction  # a time in a bar, in the bar's `unit`; whole numbers are much faster, and are the rule


class UnreadableNote(Exception):
    """The message names the note's fault, as the end of a sentence."""


@dataclass(eq=False, slots=True)
class ReadHead:
    """One `<note>`: a note head or a rest. The heads of a chord share the times, voice and staff of the first."""

    measure: int
    index: int  # among the `<note>` elements of its bar
    onset: Count
    end: Count
    voice: str
    staff: int  # 0 if it names none
    grace: bool
    in_chord: bool  # it is not the first on its stem
    attributes: Attributes
    sign: Sign
    pitch: float | None  # as written, in MIDI's numbers; None for a rest or an unpitched note
    instrument: str | None  # the id that an unpitched note names
    played_ties: int  # the sides that `<tie>` gives it
    printed_ties: int  # and those that `<tied>` does
    ornament: int | None  # its `ornament_reach`


class Direction(NamedTuple):
    """A `<direction>`, `<sound>`, `<harmony>` or `<attributes>`, with its place and what holds once it is read."""

    measure: int
    offset: float  # in quarter notes from the bar line
    element: Element
    attributes: Attributes

    @property
    def staff(self) -> int:
        return whole_number(self.element.findtext("staff"), 1)

    def sound(self, attribute: str) -> str:
        """Return what the direction says about playback under this name, or nothing."""
        return next((sound.get(attribute, "") for sound in self.element.iter("sound")), "")


@dataclass(eq=False, slots=True)
class ReadMeasure:
    """One bar of one part."""

    changes: list[tuple[Count, Attributes]]  # what holds at its start, and after each `<attributes>`
    heads: list[ReadHead] = field(default_factory=list)
    unit: Count = 1  # so many make a quarter note
    reach: Count = 0  # the latest time that its notes, rests and `<forward>` elements come to
    cursor: Count = 0  # the time after its last element
    last_divisions: Fraction | None = None  # those of the last element that has a duration

    @property
    def attributes(self) -> Attributes:
        """What holds at the end of the bar."""
        return self.changes[-1][1]

    @property
    def meter(self) -> tuple[int, int]:
        """The time signature at its start."""
        return next(state.meter for time, state in reversed(self.changes) if not time)

    def quarters(self, count: Count) -> Fraction:
        """Return a time in the bar in quarter notes."""
        return _ratio(count, self.unit)


@dataclass(eq=False)
class ReadPart:
    """One `<part>`. `entry` is its `<score-part>`, or None if the list of parts leaves it out."""

    entry: Element | None
    measures: list[ReadMeasure]
    directions: list[Direction]  # in the order of the file


def read_parts(root: Element) -> list[ReadPart]:
    """Return the parts of a partwise score. A note with an impossible pitch raises `UnreadableNote`."""
    entries = {entry.get("id"): entry for entry in root.iterfind("part-list/score-part")}
    unnamed = next(iter(entries), None)
    return [read_part(entries.get(part.get("id", unnamed)), part.findall("measure")) for part in root.findall("part")]


def read_part(entry: Element | None, bars: list[Element]) -> ReadPart:
    """Return the part that has this entry in the list of parts, and these bars."""
    part, state = ReadPart(entry, [], []), Attributes()
    for index, bar in enumerate(bars):
        part.measures.append(read_measure(bar, index, state, part.directions))
        state = part.measures[-1].attributes
    return part


def read_measure(bar: Element, index: int, state: Attributes, directions: list[Direction]) -> ReadMeasure:
    """Return bar `index` of a part, at whose start `state` holds, and add its directions to `directions`."""
    measure = ReadMeasure([(0, state)], unit=_simplest(state.divisions))
    heads = measure.heads
    cursor: Count = 0
    scale: Count = 1  # from the divisions in force to the bar's unit
    for child in bar:
        tag = child.tag
        if tag == "note":
            first = heads[-1] if heads and child.find("chord") is not None else None
            heads.append(head := _read_head(child, index, len(heads), state, first))
            if not first:
                head.onset = cursor
                if not head.grace:
                    cursor += max(_count(child.findtext("duration")), 0) * scale
                    measure.last_divisions = state.divisions
                head.end = cursor
        elif tag in ("backup", "forward"):
            length = _count(child.findtext("duration")) * scale
            measure.reach, measure.last_divisions = max(measure.reach, cursor), state.divisions
            cursor = max(cursor + (length if tag == "forward" else -length), 0)
        elif tag == "attributes":
            state = state.after(child)
            if not (cursor or measure.reach):
                measure.unit = _simplest(state.divisions)
            scale = _simplest((measure.unit / state.divisions).limit_denominator(10**6))
            cursor = _simplest(Fraction(cursor).limit_denominator(10**12))  # or many changes would make it enormous
            measure.changes.append((cursor, state))
            directions.append(Direction(index, float(cursor / measure.unit), child, state))
        elif tag in ("direction", "sound", "harmony"):
            offset = float((cursor + to_number(child.findtext("offset")) * scale) / measure.unit)
            directions.append(Direction(index, offset, child, state))
    measure.reach, measure.cursor = max(measure.reach, cursor), cursor
    is_one_rest = len(heads) == 1 and (heads[0].sign, heads[0].onset, heads[0].end) == (Sign.REST, 0, measure.reach)
    if is_one_rest and measure.quarters(measure.reach) in (4, 8):  # a whole rest fills a bar of any meter
        measure.reach = measure.cursor = heads[0].end = _simplest(state.bar_length * measure.unit)
    return measure


def _read_head(note: Element, measure: int, index: int, state: Attributes, first: ReadHead | None) -> ReadHead:
    if first:
        stem = first.onset, first.end, first.voice, first.staff, first.grace
    else:
        voice, staff = note.findtext("voice", "").strip() or "1", int(_count(note.findtext("staff")))
        stem = 0, 0, voice, staff, note.find("grace") is not None
    pitch = instrument = None
    if (written := note.find("pitch")) is not None:
        pitch = _pitch(written.findtext("step", ""), written.findtext("alter"), written.findtext("octave"))
    elif (named := note.find("instrument")) is not None:
        instrument = named.get("id")
    sign = sign_of(note) if written is not None or note.find("unpitched") is not None else Sign.REST
    played = tie_sides(note, "tie") if note.find("tie") is not None else 0
    printed, ornament = (0, None) if note.find("notations") is None else (tie_sides(note, "tied"), ornament_reach(note))
    return ReadHead(measure, index, *stem, bool(first), state, sign, pitch, instrument, played, printed, ornament)


@lru_cache(maxsize=1024)
def _pitch(step: str, alter: str | None, octave: str | None) -> float:
    if (semitones := SEMITONES.get(step.strip().upper())) is None:
        raise UnreadableNote(f"a note has the step {step.strip()[:20]!r}, which is no letter from A to G")
    return 12 * (whole_number(octave, 4) + 1) + semitones + to_number(alter)


@lru_cache(maxsize=1024)
def _count(text: str | None) -> Count:
    return _simplest(number(text))


@lru_cache(maxsize=4096)
def _ratio(count: Count, unit: Count) -> Fraction:
    return Fraction(count, unit)


def _simplest(value: Fraction) -> Count:
    return value.numerator if value.denominator == 1 else value
