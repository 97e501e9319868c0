"""The paper's corruptions. They act on single cells, as in the paper, or on whole notes, as a file allows."""

from dataclasses import dataclass, replace

import numpy as np

from beatedit_hf.music.roll import ACCOMPANIMENT, PATTERNS, PITCHES, STEPS, VOICES, GridNotes
from beatedit_hf.tokenization.layout import occupied, rank_in_group

KINDS = ("pitch", "rhythm", "deletion", "insertion")
CORRECTION_RATES = (0.10, 0.05, 0.03, 0.02)  # of a voice's beats, by kind
EDITING_SHARES = (0.35, 0.25, 0.20, 0.20)  # of the edited beats, by kind
LEVEL_SHARES = {1: 0.30, 2: 0.30, 3: 0.25, 4: 0.15}
UNTOUCHED = len(KINDS)


@dataclass(frozen=True, eq=False)
class SlotNotes:
    """Cells or whole notes, as parallel arrays. A `shape` is a cell's pattern, or a note's length and first step."""

    slot: np.ndarray
    key: np.ndarray
    shape: np.ndarray
    shapes: np.ndarray  # what a random shape is drawn from
    slots: int

    @staticmethod
    def of_cells(cells: np.ndarray) -> "SlotNotes":
        """Return a row for each sounding cell of [beats, VOICES, PITCHES] `cells`."""
        slot, key = occupied(cells)
        return SlotNotes(slot, key, cells.reshape(-1, PITCHES)[slot, key], np.arange(1, PATTERNS), len(cells) * VOICES)

    @staticmethod
    def of_notes(notes: GridNotes, beats: int) -> "SlotNotes":
        """Return a row for each of `notes`, which must start inside a roll of so many `beats`."""
        beat, step = np.divmod(notes.start, STEPS)
        shape = (notes.end - notes.start) * STEPS + step
        return SlotNotes(beat * VOICES + notes.voice, notes.key, shape, np.append(shape, STEPS), beats * VOICES)

    def cells(self) -> np.ndarray:
        """Return the [beats, VOICES, PITCHES] cells of rows that came from `of_cells`."""
        cells = np.zeros((self.slots, PITCHES), np.uint8)
        cells[self.slot[::-1], self.key[::-1]] = self.shape[::-1]  # of two notes in one cell, the earlier stays
        return cells.reshape(-1, VOICES, PITCHES)

    def notes(self) -> GridNotes:
        """Return the notes of rows that came from `of_notes`."""
        (beat, voice), (length, step) = np.divmod(self.slot, VOICES), np.divmod(self.shape, STEPS)
        return GridNotes(voice, self.key, beat * STEPS + step, beat * STEPS + step + length)

    def __getitem__(self, rows: np.ndarray) -> "SlotNotes":
        return replace(self, slot=self.slot[rows], key=self.key[rows], shape=self.shape[rows])

    def moved(self, semitones: np.ndarray) -> "SlotNotes":
        """Return the rows transposed by [rows] `semitones`, no further than the ends of the keyboard."""
        return replace(self, key=(self.key + semitones).clip(0, PITCHES - 1))

    def plus(self, slot: np.ndarray, key: np.ndarray, rng: np.random.Generator) -> "SlotNotes":
        """Return the rows with a note of a random shape added at each `slot` and `key`."""
        key, shape = key.clip(0, PITCHES - 1), rng.choice(self.shapes, len(slot))
        return replace(self, slot=np.r_[self.slot, slot], key=np.r_[self.key, key], shape=np.r_[self.shape, shape])

    def counts(self) -> np.ndarray:
        """Return [slots] numbers of rows."""
        return np.bincount(self.slot, minlength=self.slots)

    def shuffled_rank(self, rng: np.random.Generator) -> np.ndarray:
        """Number the notes of each slot from 0, in a random order."""
        order = np.argsort(self.slot + rng.random(len(self.slot)))
        rank = np.empty_like(order)
        rank[order] = rank_in_group(self.slot[order])
        return rank


def correction_kinds(slots: int, rng: np.random.Generator, scale: float = 1.0) -> np.ndarray:
    """Draw an index into `KINDS`, or `UNTOUCHED`, for each of so many `slots`, at `scale` times the paper's rates."""
    return np.searchsorted(np.cumsum(CORRECTION_RATES) * scale, rng.random(slots))


def edit_one_note(notes: SlotNotes, kinds: np.ndarray, rng: np.random.Generator) -> SlotNotes:
    """Return `notes` with one edit in each slot that sounds. A deletion never empties a slot.

    Args:
        kinds: [slots] indices into `KINDS`, or `UNTOUCHED`, as `correction_kinds` draws them.
    """
    kind, count = np.where(notes.shuffled_rank(rng) == 0, kinds[notes.slot], UNTOUCHED), len(notes.slot)
    pitch, rhythm, deletion, insertion = (kind == index for index in range(len(KINDS)))
    edited = notes.moved(pitch * _intervals(3, count, rng))
    edited = replace(edited, shape=np.where(rhythm, rng.choice(notes.shapes, count), notes.shape))
    edited = edited[~(deletion & (notes.counts()[notes.slot] > 1))]
    return edited.plus(notes.slot[insertion], notes.key[insertion] + _intervals(12, int(insertion.sum()), rng), rng)


def roughen(notes: SlotNotes, level: int, rng: np.random.Generator, passages: int = 1, erase: bool = True) -> SlotNotes:
    """Return `notes` with the accompaniment corrupted for editing.

    Args:
        level: from 1, which edits single notes, to 4, which erases the accompaniment.
        passages: how many stretches of a few beats are transposed, from level 2 on.
        erase: without it, level 4 is the "near-complete rewriting" of the paper's text. It is level 3, after which
            most beats are emptied or given random notes.
    """
    accompanies = np.arange(notes.slots) % VOICES == ACCOMPANIMENT
    if level == 4 and erase:
        return notes[~accompanies[notes.slot]]

    def some_beats(least: float, most: float) -> np.ndarray:
        return accompanies & (rng.random(notes.slots) < rng.uniform(least, most))

    def with_strays(notes: SlotNotes, beats: np.ndarray) -> SlotNotes:
        slot = np.flatnonzero(beats & silent)
        return notes.plus(slot, rng.choice(register, len(slot)) + rng.integers(-3, 4, len(slot)), rng)

    silent, register = notes.counts() == 0, np.append(notes.key[accompanies[notes.slot]], PITCHES // 3)
    kinds = rng.choice(len(KINDS), notes.slots, p=EDITING_SHARES)
    notes = edit_one_note(notes, np.where(some_beats(0.08, 0.20), kinds, UNTOUCHED), rng)
    if level >= 2:
        shift = np.zeros(notes.slots, np.int64)
        for first in rng.integers(notes.slots // VOICES, size=passages):
            shift[VOICES * first : VOICES * (first + rng.integers(3, 9))] = _intervals(6, 1, rng)
        notes = notes.moved((shift * accompanies)[notes.slot])
        upper_half = 2 * notes.shuffled_rank(rng) >= notes.counts()[notes.slot]
        notes = with_strays(notes[~(some_beats(0.08, 0.20)[notes.slot] & upper_half)], some_beats(0.03, 0.08))
    if level >= 3:
        emptied, cut = some_beats(0.12, 0.30)[notes.slot], some_beats(0.08, 0.18)[notes.slot]
        notes = with_strays(notes[~(emptied | (cut & (notes.shuffled_rank(rng) > 0)))], some_beats(0.05, 0.12))
    if level == 4:
        rewritten, emptied = some_beats(0.7, 0.9)[notes.slot], some_beats(0.5, 0.5)[notes.slot]
        slot = notes.slot[rewritten & ~emptied]
        notes = notes[~rewritten].plus(slot, rng.choice(register, len(slot)) + rng.integers(-3, 4, len(slot)), rng)
    return notes


def draw_level(rng: np.random.Generator) -> int:
    """Return a level of corruption for `roughen`, from 1 to 4, in the paper's shares."""
    return int(rng.choice(list(LEVEL_SHARES), p=list(LEVEL_SHARES.values())))


def intermediate_state(
    target: SlotNotes, rng: np.random.Generator, dropped: float = 0.3, random: float = 0.2
) -> SlotNotes:
    """Return a state that IterEdit might pass through: the accompaniment with notes missing, and others random."""
    count = len(target.slot)
    roll = np.where(target.slot % VOICES == ACCOMPANIMENT, rng.random(count), 1.0)
    randomised = roll < dropped + random
    state = target.moved(randomised * _intervals(12, count, rng))
    return replace(state, shape=np.where(randomised, rng.choice(target.shapes, count), target.shape))[roll >= dropped]


def draw_gap(beats: int, rng: np.random.Generator) -> slice:
    """Return the span that completion removes: from an eighth to a half of the beats."""
    length = max(round(beats * rng.uniform(0.125, 0.5)), 1)
    first = int(rng.integers(beats - length + 1))
    return slice(first, first + length)


def masked(notes: SlotNotes, rng: np.random.Generator) -> SlotNotes:
    """Select 15% of the notes for pre-training; hide 80% of those and randomise 10%."""
    roll, count = rng.random(len(notes.slot)) / 0.15, len(notes.slot)
    return notes.moved((roll < 0.9) * _intervals(12, count, rng))[roll >= 0.8]


def _intervals(widest: int, count: int, rng: np.random.Generator) -> np.ndarray:
    return rng.integers(1, widest + 1, count) * rng.choice([-1, 1], count)
