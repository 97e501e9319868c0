"""Find a place in a staff for each new note: in a chord, over a rest, or in a free voice."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from beatedit_hf.music.notation.to_midi import TICKS_PER_QUARTER
from beatedit_hf.music.notation.writer.filling import fill
from beatedit_hf.music.notation.writer.frets import has_a_string
from beatedit_hf.music.notation.writer.measures import Chord, Measure
from beatedit_hf.music.notation.writer.notes import attach, tie
from beatedit_hf.music.notation.writer.parts import VOICES_PER_STAFF, Part
from beatedit_hf.music.notation.writer.rhythm import SHORTEST
from beatedit_hf.music.notation.writer.spanners import release_lines
from beatedit_hf.music.notation.writer.voices import Fit, NewNote, Stretch, Voice

CLEAR_VOICES = 2  # on one staff; ties are easier to read than a third
GRIDS = (32, 48, 40, 56)  # to the quarter note: plain values, triplets, quintuplets and septuplets
NO_STRING = "the tablature has no string for the note"
LEEWAY = 1.01 / TICKS_PER_QUARTER  # what rounding to ticks may have moved a time by


class NotWritable(Exception):
    """An edit has no place in the score. The message says why, as the end of a sentence."""


class Additions:
    """The new notes of one part. `bar_lines` are in quarter notes, from the start of the score to its end."""

    def __init__(self, part: Part, bar_lines: list[Fraction]) -> None:
        self.part, self._bar_lines = part, bar_lines
        self._staves: dict[tuple[int, int], list[Voice]] = {}  # by bar and staff
        self._notes: list[NewNote] = []

    def bar_at(self, time: Fraction) -> int:
        """Return the index of the bar in which a note starts, or raise `NotWritable`."""
        index = bisect_right(self._bar_lines, time + Fraction(1, TICKS_PER_QUARTER)) - 1
        if not 0 <= index < min(len(self.part.bars), len(self._bar_lines) - 1):
            raise NotWritable("the note lies outside the written bars")
        return index

    def place(self, note: NewNote, staff: int, start: Fraction, end: Fraction) -> None:
        """Reserve a place for a note in each of its bars, or raise `NotWritable` and reserve none."""
        places, name = [], note.voice
        for measure, stretch in self._stretches(note, start, end):
            voice = self._choose_voice(measure, staff, stretch, name)
            places.append((voice, stretch))
            name = voice.name
        for voice, stretch in places:
            if voice not in (voices := self._voices(voice.measure, staff)):
                voices.append(voice)
            voice.stretches.append(stretch)
        self._notes.append(note)
        if note.rest and places[0][0].name != note.voice:  # a slur stays in its voice
            release_lines(self.part, note.rest)

    def open_staff(self, index: int, staff: int) -> None:
        """Give an empty staff a voice of rests in one bar."""
        measure = self.part.measure(index)
        if voice := self._free_voice(measure, staff, None):
            self._voices(measure, staff).append(voice)

    def write(self) -> None:
        """Write every note that was placed."""
        for (index, _), voices in sorted(self._staves.items()):
            for voice in voices:
                if voice.stretches or not voice.chords[0].notes:
                    fill(voice)
                    self.part.end_multiple_rest(index)
        for note in self._notes:
            note.heads.sort(key=lambda head: (head.measure.index, head.chord.onset))
            attach(note.heads[0].note, note.marks)
            for first, second in pairwise(note.heads):
                tie(first.note, second.note)

    def _stretches(self, note: NewNote, start: Fraction, end: Fraction) -> Iterator[tuple[Measure, Stretch]]:
        last = self.bar_at(max(start, end - Fraction(3, TICKS_PER_QUARTER)))
        for index in range(self.bar_at(start), last + 1):
            measure, (bar_line, next_line) = self.part.measure(index), self._bar_lines[index : index + 2]
            first, final = (_snap(measure, time - bar_line) for time in (max(start, bar_line), min(end, next_line)))
            if final > self._room(measure):
                raise NotWritable("the note lies beyond the end of a bar that is too short")
            if first >= final:
                raise NotWritable("the note is too short")
            yield measure, Stretch(first, final, note)

    def _room(self, measure: Measure) -> Fraction:
        length = self._bar_lines[measure.index + 1] - self._bar_lines[measure.index]
        return min(measure.length or length, length)

    def _choose_voice(self, measure: Measure, staff: int, stretch: Stretch, preferred: str | None) -> Voice:
        if measure.attributes.clefs.get(staff) == "percussion":
            raise NotWritable("the staff is for percussion")
        if not has_a_string(measure, staff, stretch.note.pitch.midi):
            raise NotWritable(NO_STRING)
        voices = self._voices(measure, staff)
        fits = {voice: fit for voice in voices if (fit := voice.fit(stretch)) is not None}
        best = min(fits, key=lambda it: (fits[it] == Fit.NEEDS_TIES, it.name != preferred, fits[it]), default=None)
        if best and (fits[best] < Fit.NEEDS_TIES or len(voices) >= CLEAR_VOICES):
            return best
        free = self._free_voice(measure, staff, preferred)
        if free and free.fit(stretch) is not None:
            return free
        if best:
            return best
        raise NotWritable("its rhythm has no ordinary note values" if free else "the staff has no free voice")

    def _voices(self, measure: Measure, staff: int) -> list[Voice]:
        if (measure.index, staff) not in self._staves:
            chords = defaultdict(list)
            for chord in sorted(measure.chords, key=lambda chord: chord.onset):
                if chord.staff == staff and chord.end > chord.onset:
                    chords[chord.voice].append(chord)
            self._staves[measure.index, staff] = [Voice(measure, own) for own in chords.values()]
        return self._staves[measure.index, staff]

    def _free_voice(self, measure: Measure, staff: int, preferred: str | None) -> Voice | None:
        voices, end = self._voices(measure, staff), self._room(measure) // SHORTEST * SHORTEST
        taken = {chord.voice for chord in measure.chords} | {voice.name for voice in voices}
        names = [name for name in self.part.voices_for(staff) if name not in taken]
        if not names or not end or len(voices) >= VOICES_PER_STAFF:
            return None
        name = preferred if preferred and preferred in names else names[0]
        return Voice(measure, [Chord(Fraction(0), end, name, staff, measure.last_divisions, [])], not voices)


def _snap(measure: Measure, time: Fraction) -> Fraction:
    """Return the time in the bar that a tick stands for: where a chord starts or ends, else a point of a grid."""
    rough = float(time)
    for chord in measure.chords:
        for edge in (chord.onset, chord.end):
            if abs(edge.numerator / edge.denominator - rough) < LEEWAY:
                return edge
    for grid in GRIDS:
        if abs(round(rough * grid) / grid - rough) < LEEWAY:
            return Fraction(round(rough * grid), grid)
    raise NotWritable("its rhythm has no ordinary note values")
