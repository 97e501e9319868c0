"""Follow what a part's `<attributes>` set: divisions, key, meter, clefs and transposition."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element

from beatedit_hf.music.limits import MAX_STAVES_OF_A_PART
from beatedit_hf.music.meters import dotted_beat
from beatedit_hf.music.midi.keys import LETTERS, fifths_in
from beatedit_hf.music.notation.values import SEMITONES, number, to_number, whole_number

ALL_STAVES = 0


class KeySignature(NamedTuple):
    sharps: int = 0  # negative for flats
    irregular: tuple[tuple[str, float], ...] = ()  # the steps and alterations of one that is no run of fifths

    def alter(self, step: str) -> float:
        if self.irregular:
            return dict(self.irregular).get(step, 0)
        return (self.sharps + 6 - LETTERS.index(step)) // 7


@dataclass(frozen=True)
class Attributes:
    """What holds at one point of a part."""

    divisions: Fraction = Fraction(1)  # of a quarter note
    keys: dict[int, KeySignature] = field(default_factory=dict)  # by staff
    clefs: dict[int, str] = field(default_factory=dict)
    strings: dict[int, tuple[int, ...]] = field(default_factory=dict)  # the open pitches of tablature, from string 1
    meter: tuple[int, int] = (4, 4)
    staves: int = 1
    semitones: int = 0  # by which the part sounds above what is written
    fifths: int = 0  # the same interval on the line of fifths

    @property
    def bar_length(self) -> Fraction:
        return Fraction(4 * self.meter[0], self.meter[1])

    @property
    def beat(self) -> Fraction:
        """The length in quarter notes by which notes are grouped: a dotted quarter in 6/8."""
        return dotted_beat(self.meter) or Fraction(1)

    def key(self, staff: int) -> KeySignature:
        return self.keys.get(staff) or self.keys.get(ALL_STAVES) or KeySignature()

    def after(self, attributes: Element) -> "Attributes":
        """Return what holds once an `<attributes>` element has been read."""
        state = self
        for child in attributes:
            state = state._with(child)
        return state

    def _with(self, child: Element) -> "Attributes":
        match child.tag:
            case "divisions" if number(child.text) > 0:
                return replace(self, divisions=number(child.text))
            case "staves":
                return replace(self, staves=max(whole_number(child.text), self.staves))
            case "key":
                staff = staff_named(child, ALL_STAVES)
                return replace(self, keys=(self.keys if staff else {}) | {staff: _key_signature(child)})
            case "clef":
                return replace(self, clefs=self.clefs | {staff_named(child): child.findtext("sign", "").strip()})
            case "staff-details" if child.find("staff-tuning") is not None:
                return replace(self, strings=self.strings | {staff_named(child): _open_strings(child)})
            case "time":
                return replace(self, meter=_meter(child) or self.meter)
            case "transpose":
                steps, semitones, octaves = (
                    whole_number(child.findtext(tag)) for tag in ("diatonic", "chromatic", "octave-change")
                )
                return replace(self, semitones=semitones + 12 * octaves, fifths=fifths_in(semitones, steps))
        return self


def staff_named(setting: Element, default: int = 1) -> int:
    """Return the staff that a child of `<attributes>` is for."""
    return min(max(whole_number(setting.get("number"), default), 0), MAX_STAVES_OF_A_PART + 1)


def _meter(time: Element) -> tuple[int, int] | None:
    """A meter may be a sum, such as 3+2 over 8, or 3/8 and 2/4."""
    terms = [
        (sum(map(whole_number, (beats.text or "").split("+"))), whole_number(unit.text))
        for beats, unit in zip(time.findall("beats"), time.findall("beat-type"), strict=False)
    ]
    if not terms or min(map(min, terms)) <= 0:
        return None
    common = math.lcm(*(unit for _, unit in terms))
    return sum(beats * common // unit for beats, unit in terms), common


def _open_strings(details: Element) -> tuple[int, ...]:
    lines = sorted(details.findall("staff-tuning"), key=lambda line: -whole_number(line.get("line")))
    return tuple(
        12 * (whole_number(line.findtext("tuning-octave")) + 1)
        + SEMITONES.get(line.findtext("tuning-step", "").strip(), 0)
        + whole_number(line.findtext("tuning-alter"))
        + whole_number(details.findtext("capo"))
        for line in lines
    )


def _key_signature(key: Element) -> KeySignature:
    pairs = zip(key.findall("key-step"), key.findall("key-alter"), strict=False)
    irregular = tuple(((step.text or "").strip(), to_number(alter.text)) for step, alter in pairs)
    return KeySignature(whole_number(key.findtext("fifths")), irregular)
