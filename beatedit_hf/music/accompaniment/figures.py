"""A figure is a bar of accompaniment together with the chords that it was written for."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from beatedit_hf.music.chords import has_tones
from beatedit_hf.music.pulses import Pulses

NO_ORIGIN = -1


class Note(NamedTuple):
    """Times are in steps and need not be whole, so that tuplets and swing keep their rhythm."""

    step: int  # in which it starts, which decides its bar and its chord
    start: float
    end: float
    key: int
    accent: float  # its velocity, as a share of the usual one
    chord: int  # under which it was written
    origin: int = NO_ORIGIN  # the note of the piece that it is a copy of

    def later(self, steps: int) -> "Note":
        """Return the note moved in time."""
        return self._replace(step=self.step + steps, start=self.start + steps, end=self.end + steps)

    def struck_at(self, step: int) -> "Note":
        """Return the rest of the note from a `step` on, struck anew."""
        return self._replace(step=step, start=step)


class Figure(NamedTuple):
    """Sorted `notes`, timed from the bar line. In a longer bar they repeat after `length` steps."""

    notes: tuple[Note, ...]
    length: int

    @property
    def rhythm(self) -> frozenset[int]:
        """The steps on which something is struck."""
        return frozenset(note.step for note in self.notes)

    @property
    def changes(self) -> frozenset[int]:
        """The steps inside the bar on which another chord begins."""
        return frozenset(note.step for before, note in pairwise(self.notes) if note.chord != before.chord)

    def expected_f1(self, onsets: np.ndarray) -> float:
        """Return how well the rhythm meets a model's chance of an onset on each step of a bar."""
        rhythm = self.rhythm
        struck = np.array([step % self.length in rhythm for step in range(len(onsets))])
        return float(2 * onsets[struck].sum() / max(onsets.sum() + struck.sum(), 1))


def chord_spans(pulses: Pulses, chords: np.ndarray) -> list[tuple[int, int]]:
    """Return the first step of each chord and the one after its last. Each bar has its own, and each starts a pulse."""
    on_pulse = chords[pulses.start]
    edges = [*pulses.start[(np.diff(on_pulse, prepend=-1) != 0) | (pulses.place == 0)].tolist(), len(chords)]
    return [(start, stop) for start, stop in pairwise(edges) if has_tones(chords[start])]


def laid_out(figure: Figure, bar_start: int, start: int, stop: int) -> list[Note]:
    """Return the figure's rhythm under one chord, from step `start` to `stop`, still at its own pitches.

    It starts anew with the chord, unless it has a chord or a bass of its own in that place. A chord that is too
    short for it to get past its bass is struck whole.
    """
    first, place = figure.notes[0], (start - bar_start) % figure.length
    goes_on = place in figure.changes or any(note.step == place and note.key <= first.key + 2 for note in figure.notes)
    lines = range(start - place * goes_on, stop, figure.length)
    notes = [
        note for line in lines for note in (each.later(line) for each in figure.notes) if start <= note.step < stop
    ]
    notes = notes or [first.later(start - first.step)]
    if len({note.key % 12 for note in notes}) == 1:
        lead = notes[0]
        above = (note for note in figure.notes if note.chord == lead.chord and note.key > lead.key)
        others = {note.key % 12: note for note in reversed(list(above)) if note.key % 12 != lead.key % 12}
        if len(others) > 1:
            notes += [note._replace(step=lead.step, start=lead.start, end=stop) for note in others.values()]
    return sorted(note._replace(end=min(note.end, stop)) for note in notes)


def restruck(notes: Iterable[Note], steps: Sequence[int]) -> list[Note]:
    """Return the notes with each that is held well past one of the sorted `steps` struck again there."""
    parts = []
    for note in notes:
        for step in steps[bisect_right(steps, note.step) : bisect_left(steps, note.end - 1)]:
            parts.append(note._replace(end=step))
            note = note.struck_at(step)
        parts.append(note)
    return sorted(parts)


def by_chord(notes: Iterable[Note], span_of_step: np.ndarray) -> Iterator[list[Note]]:
    """Yield the sorted `notes` in groups that share a span, and the chord that they were written for."""
    return (list(group) for _, group in groupby(notes, lambda note: (span_of_step[note.step], note.chord)))


def likeness(first: frozenset, second: frozenset) -> float:
    """Return the F1 of two sets, such as two rhythms."""
    return 2 * len(first & second) / max(len(first) + len(second), 1)
