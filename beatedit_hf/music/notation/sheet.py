"""A score as it stands on the page, with each bar once. Times are quarter notes from its start."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from beatedit_hf.music.midi.keys import Key
from beatedit_hf.music.notation.reading import ReadMeasure
from beatedit_hf.music.symbols.names import Chord

COMMON_TIME = (4, 4)
REPEATS_WARNING = "The repeats of {name} are not played out: the result has each written bar once."
JUMPS_WARNING = "The repeats by D.C. or D.S. in {name} are not played out: the result has each written bar once."
JUMP_WORDS = r"(?i:\bD\. ?[CS]\b|\bda[ l]*(?:capo|segno)\b)|\bD[CS] al\b"


class Bar(NamedTuple):
    """A measure of the score, which may be only a part of a bar."""

    length: Fraction  # of what it holds, which a pickup leaves short of its meter
    meter: tuple[int, int]
    number: int | None = None  # None leaves it to be counted
    ends_section: bool = False  # at a repeat sign or a double bar line

    @property
    def missing(self) -> Fraction:
        """The quarter notes that it lacks to fill its meter; negative if it is too long."""
        return Fraction(4 * self.meter[0], self.meter[1]) - self.length


def bar_lines(bars: list[Bar]) -> list[float]:
    """Return the time at which each measure starts, and that at which the last one ends."""
    return [float(line) for line in accumulate((bar.length for bar in bars), initial=Fraction(0))]


class NoteAddress(NamedTuple):
    """Where a `<note>` element stands in a MusicXML file, each counted from 0."""

    part: int
    measure: int
    note: int


class Role(IntEnum):
    """What may be done with a note that sounds."""

    FREE = 0  # it is evidence, and may be edited
    FIXED = 1  # it is evidence, but other signs depend on it, or it only repeats another
    UNHEARD = 2  # it has no pitch of the keyboard to judge, or to judge by


class WrittenNote(NamedTuple):
    """One sound, which ties may spread over several note heads."""

    start: float
    end: float
    pitch: int  # as it sounds
    velocity: int
    heads: tuple[NoteAddress, ...] = ()  # none in ABC, nor under a repeat sign with rests
    role: Role = Role.FREE
    bend: float = 0  # the part of a semitone by which it sounds above `pitch`


class Repeat(NamedTuple):
    """A stretch of a staff under a sign such as %, which sounds as the one `shift` quarter notes before it."""

    start: float
    end: float
    shift: float
    is_written: bool  # the file has the notes under the sign too


class WrittenSymbol(NamedTuple):
    """A chord symbol, and the chord that it sounds as, or None if it is not understood."""

    start: float
    text: str
    chord: Chord | None


@dataclass(frozen=True)
class Staff:
    """What becomes one track."""

    name: str
    program: int
    notes: list[WrittenNote]
    drums: bool = False
    part: int = 0  # the MusicXML part that it belongs to, from 0
    number: int = 1  # among the staves of that part, from the top
    pedal: tuple[tuple[float, bool], ...] = ()  # when the damper pedal goes down or up
    tablature: "Staff | None" = None  # another staff that shows the same notes
    closed: tuple[tuple[float, float], ...] = ()  # from when to when it has signs in place of notes, such as slashes
    repeats: tuple[Repeat, ...] = ()
    accidentals: Sequence[tuple[float, int]] = ()  # of ABC: when each stands, and its note's name in fifths above C


@dataclass(frozen=True)
class Sheet:
    """What MusicXML and ABC are both read as. `tempos` and `keys` are by the time from which they hold."""

    bars: list[Bar]
    staves: list[Staff]
    tempos: dict[float, float]  # quarter notes a minute
    keys: dict[float, Key]
    warnings: list[str] = field(default_factory=list)
    symbols: list[WrittenSymbol] = field(default_factory=list)
    midi_warnings: list[str] = field(default_factory=list)  # on what a score keeps, and its MIDI file does not
    measures: list[list[ReadMeasure]] = field(default_factory=list)  # MusicXML's, by part; the writer goes by them
