"""Cut stretches of a bar into note values that can be written. Times are quarter notes from the bar line."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

TYPES = {
    Fraction(8, 2**halvings): name
    for halvings, name in enumerate(("breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th"))
}
SHORTEST = min(TYPES)
LENGTHS = sorted([*TYPES, *(length * 3 / 2 for length in TYPES if length > SHORTEST)], reverse=True)
NORMAL_NOTES = {3: 2, 5: 4, 7: 4}  # a triplet is three in the time of two


class Tuplet(NamedTuple):
    start: Fraction
    end: Fraction
    actual: int

    @property
    def normal(self) -> int:
        return NORMAL_NOTES[self.actual]


class Value(NamedTuple):
    start: Fraction
    end: Fraction
    written: Fraction  # the length that its type and dot show
    tuplet: Tuplet | None = None

    @property
    def dotted(self) -> bool:
        return self.written not in TYPES

    @property
    def type(self) -> str:
        return TYPES[self.written * 2 / 3 if self.dotted else self.written]


def is_plain(time: Fraction) -> bool:
    """Return whether a time can be reached without a tuplet."""
    return SHORTEST.denominator % time.denominator == 0


def find_tuplets(times: list[Fraction]) -> list[Tuplet] | None:
    """Return the tuplets that it takes to reach each of these sorted times, or None if no ordinary ones do.

    The first and last time must be plain.
    """
    actual: dict[tuple[Fraction, Fraction], int] = {}
    for time in times:
        if not is_plain(time):
            span, odd = _span_around(time, times[0], times[-1]), time.denominator // math.gcd(time.denominator, 2**30)
            actual[span] = math.lcm(actual.get(span, 1), odd)
    tuplets = [Tuplet(*span, notes) for span, notes in actual.items()]
    return tuplets if all(_reaches(tuplet, times) for tuplet in tuplets) else None


def note_values(start: Fraction, end: Fraction, tuplets: list[Tuplet], beat: Fraction, rest: bool) -> Iterator[Value]:
    """Yield the tied notes, or the rests, that fill a stretch and show where its beats are."""
    edges = {edge for tuplet in tuplets for edge in (tuplet.start, tuplet.end) if start < edge < end}
    for first, last in pairwise([start, *sorted(edges), end]):
        tuplet = next((tuplet for tuplet in tuplets if tuplet.start <= first < tuplet.end), None)
        yield from _tuplet_values(first, last, tuplet) if tuplet else _plain_values(first, last, beat, rest)


def _span_around(time: Fraction, first: Fraction, last: Fraction) -> tuple[Fraction, Fraction]:
    """Return the quarter note that holds `time`, or as large a part of it as lies between `first` and `last`."""
    size = Fraction(1)
    while (start := time // size * size) < first or start + size > last:
        size /= 2
    return start, start + size


def _reaches(tuplet: Tuplet, times: list[Fraction]) -> bool:
    if tuplet.actual not in NORMAL_NOTES:
        return False
    inside = [time for time in (*times, tuplet.end) if tuplet.start < time <= tuplet.end]
    return all(is_plain((time - tuplet.start) * tuplet.actual / tuplet.normal) for time in inside)


def _tuplet_values(start: Fraction, end: Fraction, tuplet: Tuplet) -> Iterator[Value]:
    ratio = Fraction(tuplet.normal, tuplet.actual)
    while start < end:
        written = next(length for length in LENGTHS if length * ratio <= end - start)
        yield Value(start, start + written * ratio, written, tuplet)
        start += written * ratio


@lru_cache(maxsize=4096)
def _plain_values(start: Fraction, end: Fraction, beat: Fraction, rest: bool) -> tuple[Value, ...]:
    values = []
    while start < end:
        fitting = (length for length in LENGTHS if length <= end - start and _reads_well(start, length, beat, rest))
        values.append(Value(start, start + (length := next(fitting, SHORTEST)), length))
        start += length
    return tuple(values)


def _reads_well(start: Fraction, length: Fraction, beat: Fraction, rest: bool) -> bool:
    within = start % beat
    if beat != 1 and within == 0 and length % beat == 0:
        return True
    if beat != 1:
        return within + length <= beat and not (rest and (length not in TYPES or within % length))
    if rest:
        return length in TYPES and start % length == 0
    is_syncopation = start % 2 == Fraction(1, 2) and length in (1, Fraction(3, 2))
    return within == 0 or within + length <= beat or is_syncopation
