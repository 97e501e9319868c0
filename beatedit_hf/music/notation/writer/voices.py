"""One voice of one staff in one bar, and the new notes that are to go into it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from beatedit_hf.music.notation.writer.markup import Element
from beatedit_hf.music.notation.writer.measures import Chord, Head, Measure
from beatedit_hf.music.notation.writer.notes import Pitch
from beatedit_hf.music.notation.writer.rhythm import find_tuplets, is_plain


@dataclass(eq=False)
class NewNote:
    """A note to write. One that is written anew for its length brings its voice and marks along."""

    pitch: Pitch
    voice: str | None = None
    marks: list[Element] = field(default_factory=list)
    rest: Head | None = None  # what it left behind, which holds its slurs
    heads: list[Head] = field(default_factory=list)  # once it is written


class Stretch(NamedTuple):
    """As much of a new note as lies in one bar."""

    start: Fraction
    end: Fraction
    note: NewNote

    def overlaps(self, start: Fraction, end: Fraction) -> bool:
        return self.start < end and start < self.end


class Fit(IntEnum):
    """The ways in which a note can go into a voice, the best first."""

    JOINS_CHORD = 0
    REPLACES_REST = 1
    NEEDS_TIES = 2


class Voice:
    """`chords` are those that the voice has. A voice that is new to the bar has one rest without an element."""

    def __init__(self, measure: Measure, chords: list[Chord], shows_rests: bool = True) -> None:
        self.measure, self.chords, self.shows_rests = measure, chords, shows_rests
        self.name, self.staff = chords[0].voice, chords[0].staff
        self.stretches: list[Stretch] = []
        self.plain_rests = {chord for chord in chords if _is_plain_rest(chord)}  # those that can be cut up

    @cached_property
    def instruments(self) -> list[Element]:
        """What the notes of the voice, or else of the bar, name in a part that has several instruments."""
        heads = self.measure.heads if "<instrument" in self.measure.element.source else []
        nearest = sorted(heads, key=lambda head: head.chord.voice != self.name)
        return next(filter(None, (head.note.find_all("instrument") for head in nearest)), [])

    def fit(self, new: Stretch) -> Fit | None:
        """Return how the voice can take a note, or None if it cannot."""
        chords = [chord for chord in self.chords if new.overlaps(chord.onset, chord.end)]
        others = [other for other in self.stretches if new.overlaps(other.start, other.end)]
        sounding = [chord for chord in chords if not chord.is_rest]
        if not (self._covers(chords, new) and self._can_count([*self.stretches, new])):
            return None
        pitches = [pitch for chord in sounding for pitch in chord.pitches] + [other.note.pitch for other in others]
        if any(pitch.midi == new.note.pitch.midi for pitch in pitches):
            return None
        if (sounding and len(chords) > 1) or any(other[:2] != new[:2] for other in others):
            return Fit.NEEDS_TIES
        return Fit.JOINS_CHORD if pitches else Fit.REPLACES_REST

    def rests_under(self, stretches: list[Stretch]) -> Iterator[list[Chord]]:
        """Yield each run of plain rests that these notes replace, wholly or in part."""
        run: list[Chord] = []
        for chord in self.chords:
            is_used = chord in self.plain_rests and any(new.overlaps(chord.onset, chord.end) for new in stretches)
            if run and not (is_used and chord.follows_note and run[-1].end == chord.onset):
                yield run
                run = []
            if is_used:
                run.append(chord)
        if run:
            yield run

    def _covers(self, chords: list[Chord], new: Stretch) -> bool:
        if not chords or chords[0].onset > new.start or chords[-1].end < new.end:
            return False
        return all(first.end == second.onset for first, second in pairwise(chords)) and all(
            chord in self.plain_rests or (new.start <= chord.onset and chord.end <= new.end and _takes_notes(chord))
            for chord in chords
        )

    def _can_count(self, stretches: list[Stretch]) -> bool:
        if all(is_plain(new.start) and is_plain(new.end) for new in stretches):
            return True
        return all(find_tuplets(cuts(run, stretches)) is not None for run in self.rests_under(stretches))


def cuts(rests: list[Chord], stretches: list[Stretch]) -> list[Fraction]:
    """Return the two ends of a run of rests, and each time between them at which a new note starts or ends."""
    start, end = rests[0].onset, rests[-1].end
    return sorted({start, end, *(time for new in stretches for time in (new.start, new.end) if start < time < end)})


def _is_plain_rest(chord: Chord) -> bool:
    in_tuplet = any(note.find("time-modification") for note in chord.notes)
    return chord.is_rest and not in_tuplet and is_plain(chord.onset) and is_plain(chord.end)


def _takes_notes(chord: Chord) -> bool:
    return chord.notes[0].find("time-modification") is not None if chord.is_rest else chord.is_plain
