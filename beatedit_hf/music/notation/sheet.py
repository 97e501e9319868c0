"""A score as it stands on the page, with each bar once. Times are quarter notes from its start."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from beatedit_hf.music.midi.keys import Key

COMMON_TIME = (4, 4)
REPEATS_WARNING = "The repeats of {name} are not played out: the result has each written bar once."


class Bar(NamedTuple):
    length: Fraction  # of what it holds, which a pickup leaves short of its meter
    meter: tuple[int, int]
    number: int | None = None  # None leaves it to be counted

    @property
    def missing(self) -> Fraction:
        return Fraction(4 * self.meter[0], self.meter[1]) - self.length


class WrittenNote(NamedTuple):
    start: float
    end: float
    pitch: int  # as it sounds
    velocity: int


@dataclass(frozen=True)
class Staff:
    name: str
    program: int
    notes: list[WrittenNote]
    drums: bool = False


@dataclass(frozen=True)
class Sheet:
    bars: list[Bar]
    staves: list[Staff]
    tempos: dict[float, float]  # quarter notes a minute
    keys: dict[float, Key]
    warnings: list[str] = field(default_factory=list)
