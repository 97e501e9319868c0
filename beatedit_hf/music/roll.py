"""The three-state piano roll, stored as one pattern for each beat, voice and pitch."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

STEPS = 4
VOICES = 2
PITCHES = 88
PATTERNS = 3**STEPS
LOWEST_PITCH = 21
MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
MOST_SHARPS = 7  # or flats, in a key signature
MELODY, ACCOMPANIMENT = 0, 1
SILENT, ONSET, HELD = 0, 1, 2
_LONGEST_STAFF_NOTE = 32  # beats; bounds the work on a file full of stuck notes

# A pattern is a number in base 3, with one digit for each step of the beat and the first step highest.
PLACE_VALUES = (3 ** np.arange(STEPS)[::-1]).astype(np.uint8)
STATES = (np.arange(PATTERNS)[:, None] // PLACE_VALUES % 3).astype(np.uint8)  # [pattern, step]
STRUCK = (STATES == ONSET).any(1)  # [pattern] whether it has an onset
_STRIKES = (ONSET - STATES) * PLACE_VALUES  # [pattern, step] what makes the step an onset, modulo 256
RHYTHMS = (STATES == ONSET) @ 2 ** np.arange(STEPS)  # [pattern] which steps are struck, as bits


@dataclass(frozen=True, eq=False)
class Roll:
    """A piece as the model sees it. A cell is one pitch of one voice during one beat."""

    cells: np.ndarray  # [beats, VOICES, PITCHES] uint8 patterns; 0 is silence
    bar_starts: np.ndarray  # [beats] bool
    meter: tuple[int, int] = (4, 4)
    tempo: float | None = None  # quarter notes a minute
    signatures: np.ndarray | None = None  # [beats] the sharps of the key signature, negative for flats
    staves: np.ndarray | None = None  # [beats, VOICES, PITCHES] uint8: the staff of each cell, from 1; 0 if unknown
    chords: np.ndarray | None = None  # [beats, STEPS] int32: the chord of each step, as in `music.chords`

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, beats: slice | np.ndarray) -> "Roll":
        extras = (None if extra is None else extra[beats] for extra in (self.signatures, self.staves, self.chords))
        return Roll(self.cells[beats], self.bar_starts[beats], self.meter, self.tempo, *extras)

    def with_cells(self, cells: np.ndarray) -> "Roll":
        """Return the same bars, meter and tempo with other `cells`, of any shape that has as many."""
        return replace(self, cells=cells.reshape(self.cells.shape))

    @property
    def beat_in_bar(self) -> np.ndarray:
        """Each beat's place in its bar, from 0."""
        beats = np.arange(len(self))
        return beats - np.maximum.accumulate(np.where(self.bar_starts, beats, 0))


@dataclass(frozen=True, eq=False)
class GridNotes:
    """Notes in steps, as parallel integer arrays."""

    voice: np.ndarray
    key: np.ndarray  # the pitch index: MIDI pitch minus LOWEST_PITCH
    start: np.ndarray
    end: np.ndarray  # the first step after the note

    def __len__(self) -> int:
        return len(self.key)

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    def __add__(self, other: Self) -> Self:
        return type(self)(*(np.concatenate([mine, vars(other)[name]]) for name, mine in vars(self).items()))


@dataclass(frozen=True, eq=False)
class StaffNotes(GridNotes):
    """Notes that know their staff. In a MIDI file, a staff is one channel of one track."""

    staff: np.ndarray  # from 1 to 255


def bar_lines(bar_starts: np.ndarray) -> np.ndarray:
    """Return the beat on which each bar starts, and then the number of beats, where the last bar ends."""
    return np.append(np.flatnonzero(bar_starts), len(bar_starts))


def draw_staves(notes: StaffNotes, beats: int) -> np.ndarray:
    """Return [beats, VOICES, PITCHES] with the staff of the note in each cell. A struck note wins over a held one."""
    notes = notes[(notes.key >= 0) & (notes.key < PITCHES) & (notes.start < beats * STEPS) & (notes.end > 0)]
    first = notes.start.clip(0) // STEPS
    lengths = ((notes.end - 1) // STEPS - first + 1).clip(1, np.minimum(beats - first, _LONGEST_STAFF_NOTE))
    note = np.arange(len(notes)).repeat(lengths)
    beat = first[note] + np.arange(len(note)) - (np.cumsum(lengths) - lengths)[note]
    staves = np.zeros((beats, VOICES, PITCHES), np.uint8)
    staves[beat, notes.voice[note], notes.key[note]] = notes.staff[note]
    staves[first, notes.voice, notes.key] = notes.staff
    return staves


def draw_cells(notes: GridNotes, beats: int) -> np.ndarray:
    """Return the [beats, VOICES, PITCHES] patterns that `notes` make on a roll of so many `beats`.

    Where notes overlap, an onset wins over a held step. Whatever lies off the roll is cut.
    """
    steps = beats * STEPS
    notes = notes[(notes.key >= 0) & (notes.key < PITCHES) & (notes.start < steps) & (notes.end > 0)]
    # Each voice's key has a line of its own, one after another, so that one sort finds the overlaps of all.
    line = notes.voice.astype(np.int64) * PITCHES + notes.key
    order = np.argsort(line * (steps + 1) + np.maximum(notes.start, -1))
    line, start, end = line[order], notes.start[order], np.minimum(notes.end[order], steps)

    # Each note draws only the steps that no earlier one has, so overlaps cost nothing.
    drawn = np.maximum.accumulate(line * steps + end)
    first = np.maximum(start, 0)
    first[1:] = np.maximum(first[1:], drawn[:-1] - line[1:] * steps)
    lengths = np.maximum(end - first, 0)
    held = np.arange(lengths.sum()) + np.repeat(first - (np.cumsum(lengths) - lengths), lengths)

    def cell_and_step(line: np.ndarray, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        beat = time // STEPS
        return beat * (VOICES * PITCHES) + line, time - beat * STEPS

    cells = np.zeros(beats * VOICES * PITCHES, np.uint8)  # only those that sound are touched, so silence is free
    cell, step = cell_and_step(line.repeat(lengths), held)
    np.add.at(cells, cell, (HELD * PLACE_VALUES).take(step))
    struck = start >= 0
    struck[1:] &= (start[1:] != start[:-1]) | (line[1:] != line[:-1])
    cell, step = cell_and_step(line[struck], start[struck])
    np.add.at(cells, cell, _STRIKES[cells.take(cell), step])
    return cells.reshape(beats, VOICES, PITCHES)


def trace_notes(cells: np.ndarray) -> GridNotes:
    """Return the whole notes in [beats, voices, PITCHES] `cells`, sorted by voice, pitch and time.

    This undoes `draw_cells`. Held steps with no onset before them make no note.
    """
    beat, voice, key = np.unravel_index(np.flatnonzero(cells != 0), cells.shape)
    order = np.lexsort((beat, key, voice))
    beat, voice, key = beat[order], voice[order], key[order]
    states = STATES[cells[beat, voice, key]]  # [sounding cells, STEPS]
    cell, step = np.nonzero(states)
    voice, key, time, state = voice[cell], key[cell], beat[cell] * STEPS + step, states[cell, step]

    # A run of sounding steps begins at an onset, after a silence, or on another key or voice.
    begins = state == ONSET
    begins[:1] = True
    begins[1:] |= (np.diff(time) != 1) | (np.diff(key) != 0) | (np.diff(voice) != 0)
    first = np.flatnonzero(begins)
    lengths = np.diff(first, append=len(time))
    return GridNotes(voice[first], key[first], time[first], time[first] + lengths)[state[first] == ONSET]
