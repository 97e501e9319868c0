"""Cut a passage from a training piece, and vary it as other players, keys and editions would."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from beatedit_hf.music.midi.keys import estimate_key
from beatedit_hf.music.roll import (
    ACCOMPANIMENT,
    LOWEST_PITCH,
    MELODY,
    PITCHES,
    STEPS,
    GridNotes,
    Roll,
    StaffNotes,
    bar_lines,
    draw_cells,
    draw_staves,
)
from beatedit_hf.music.timing.grid import is_typed

_CLIPS_WITH_KEY = 0.35


@dataclass(frozen=True, eq=False)
class Passage:
    """Notes in unrounded steps, sorted by onset."""

    voice: np.ndarray
    key: np.ndarray
    onset: np.ndarray
    offset: np.ndarray
    bar_starts: np.ndarray  # [beats] bool
    meter: tuple[int, int]
    tempo: float | None
    staff: np.ndarray | None = None  # of each note, from 1
    signatures: np.ndarray | None = None  # [beats] sharps, negative for flats

    @staticmethod
    def of_row(row: Mapping[str, Any]) -> "Passage":
        """Read a row of the data set that `load_pieces` gives."""
        voice, key = (np.asarray(row[name], np.int64) for name in ("voice", "key"))
        onset, offset = (np.asarray(row[name], np.float64) for name in ("onset", "offset"))
        meter = int(row["meter"][0]), int(row["meter"][1])
        staff, signatures = (
            np.asarray(row[name], np.int64) if name in row else None for name in ("staff", "signatures")
        )
        bar_starts = np.asarray(row["bar_starts"], bool)
        return Passage(voice, key, onset, offset, bar_starts, meter, row["tempo"] or None, staff, signatures)

    @property
    def beats(self) -> int:
        """The length of the passage in beats."""
        return len(self.bar_starts)

    @property
    def is_written(self) -> bool:
        """Whether the notes start where notation puts them, and not where a player does."""
        return bool(2 * is_typed(self.onset).sum() > len(self.onset))

    def take(self, rows: slice | np.ndarray) -> "Passage":
        """Return the same beats with these notes only, in this order."""
        columns = {name: getattr(self, name) for name in ("voice", "key", "onset", "offset", "staff")}
        return replace(self, **{name: column[rows] for name, column in columns.items() if column is not None})

    def moved(self, semitones: int) -> "Passage":
        """Return the passage transposed, with its key signatures."""
        signatures = None if self.signatures is None else transposed_signatures(self.signatures, semitones)
        return replace(self, key=self.key + semitones, signatures=signatures)

    def cut(self, first: int, last: int) -> "Passage":
        """Return the beats from `first` to before `last`, with the notes that start in them."""
        first, last = max(first, 0), min(last, self.beats)
        inside = self.take(slice(*np.searchsorted(self.onset, [first * STEPS - 0.5, last * STEPS - 0.5])))
        return replace(
            inside,
            onset=inside.onset - first * STEPS,
            offset=inside.offset - first * STEPS,
            bar_starts=self.bar_starts[first:last],
            signatures=None if self.signatures is None else self.signatures[first:last],
        )

    def notes(self) -> GridNotes:
        """Return the notes rounded to whole steps. Each lasts at least one."""
        start = np.floor(self.onset + 0.5).astype(np.int64).clip(0, self.beats * STEPS - 1)
        return GridNotes(
            self.voice, self.key, start, np.maximum(np.floor(self.offset + 0.5).astype(np.int64), start + 1)
        )

    def roll(self, notes: GridNotes) -> Roll:
        """Draw `notes` on this passage's beats."""
        return Roll(draw_cells(notes, self.beats), self.bar_starts, self.meter, self.tempo)

    def staff_notes(self) -> StaffNotes:
        """Return the notes with their staves. Where those are unknown, each voice has one."""
        return StaffNotes(**vars(self.notes()), staff=self.voice + 1 if self.staff is None else self.staff)

    def key_signatures(self, keys: np.ndarray | None = None) -> np.ndarray:
        """Return [beats] sharps. An unknown key is estimated from the notes on `keys`, by default the passage's own."""
        if self.signatures is not None:
            return self.signatures
        return np.full(self.beats, estimate_key((self.key if keys is None else keys) + LOWEST_PITCH).sharps)

    def notated_roll(self, notes: StaffNotes) -> Roll:
        """Draw `notes` on this passage's beats, with their staves and key signatures. They settle an unknown key."""
        signatures = self.key_signatures(notes.key)
        return replace(self.roll(notes), signatures=signatures, staves=draw_staves(notes, self.beats))


def transposed_signatures(sharps: np.ndarray, semitones: int) -> np.ndarray:
    """Return the signatures of the keys `semitones` higher, from five flats to six sharps."""
    return (sharps + 7 * semitones + 5) % 12 - 5 if semitones else sharps


def clip(piece: Passage, rng: np.random.Generator) -> Passage:
    """Return two to eight whole bars that hold a note, as someone would loop them in a sequencer. Most state no key."""
    lines = np.union1d(0, bar_lines(piece.bar_starts))
    beat = min(int(rng.choice(piece.onset) + 0.5) // STEPS, piece.beats - 1)
    first = int(np.searchsorted(lines, beat, side="right")) - 1
    bars = piece.cut(int(lines[first]), int(lines[min(first + rng.choice([2, 4, 4, 4, 8]), len(lines) - 1)]))
    bars = bars if rng.random() < _CLIPS_WITH_KEY else replace(bars, signatures=None)
    return bars if len(bars.key) else piece


def one_staff(piece: Passage, rng: np.random.Generator) -> Passage:
    """Return the notes of one random staff, as the melody."""
    staff = piece.staff_notes().staff
    alone = piece.take(staff == rng.choice(staff))
    return replace(alone, voice=np.full_like(alone.voice, MELODY))


def augmented(passage: Passage, rng: np.random.Generator, regroup: bool) -> Passage:
    """Transpose, and sometimes change what a beat tracker or a player would. `regroup` lets notes change voice."""
    passage = transposed(passage, rng)
    if rng.random() < 0.10:
        passage = _on_other_beats(passage, rng)
    if rng.random() < 0.12:
        passage = _played_loosely(passage, rng)
    if regroup and rng.random() < 0.12:
        passage = _split_by_register(passage, rng)
    return passage


def transposed(passage: Passage, rng: np.random.Generator) -> Passage:
    """Return `passage` from five semitones lower to six higher, as far as the keyboard allows."""
    lowest, highest = passage.key.min(initial=PITCHES // 2), passage.key.max(initial=PITCHES // 2)
    return passage.moved(int(rng.integers(max(-5, -lowest), min(6, PITCHES - 1 - highest) + 1)))


def _on_other_beats(passage: Passage, rng: np.random.Generator) -> Passage:
    """Count twice or half as fast, or start the beat or the bar elsewhere."""
    scale, shift = ((2.0, 0), (0.5, 0), (1.0, STEPS // 2), (1.0, STEPS))[rng.integers(4)]
    beats = int(passage.beats * scale) + 2
    bar_starts = np.zeros(beats, bool)
    bars = np.flatnonzero(passage.bar_starts)
    bar_starts[(bars[:: 2 if scale < 1 else 1] * scale).astype(np.int64)] = True
    was = (np.arange(beats) / scale).astype(np.int64).clip(max=passage.beats - 1)
    return replace(
        passage,
        onset=passage.onset * scale + shift,
        offset=passage.offset * scale + shift,
        bar_starts=bar_starts,
        signatures=None if passage.signatures is None else passage.signatures[was],
    )


def _played_loosely(passage: Passage, rng: np.random.Generator) -> Passage:
    """Add rubato inside the beat, uneven hands and a freer articulation."""
    count, knots = len(passage.key), np.arange(0, passage.beats * STEPS + 2, 2)
    rubato = np.interp(passage.onset, knots, rng.normal(0, rng.uniform(0.05, 0.3), len(knots)))
    onset = passage.onset + rubato + rng.normal(0, rng.uniform(0.03, 0.15), count)
    length = (
        (passage.offset - passage.onset) * rng.uniform(0.5, 1.05) * rng.lognormal(0, rng.uniform(0.05, 0.35), count)
    )
    return replace(passage, onset=onset, offset=onset + length).take(np.argsort(onset, kind="stable"))


def _split_by_register(passage: Passage, rng: np.random.Generator) -> Passage:
    """Share the notes between the voices as a split of one piano track into hands might."""
    if len(passage.key) < 2:
        return passage
    centre = np.convolve(np.pad(passage.key, 12, "edge"), np.ones(25) / 25, "valid")
    high = passage.key > centre + rng.uniform(-4, 2) + rng.normal(0, 1, len(centre))
    return replace(passage, voice=np.where(high, MELODY, ACCOMPANIMENT), staff=np.ones_like(passage.key))
