"""The drafts of the file protocol: MIDI files with whole notes wrong, roughened or missing."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from beatedit_hf.evaluation.protocols.samples import Sample
from beatedit_hf.music.edits.format import Edit, addition, change, removal
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.edits.placement import additions
from beatedit_hf.music.midi.events import read_events
from beatedit_hf.music.midi.notes import read_notes
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, PITCHES, STEPS, GridNotes, bar_lines
from beatedit_hf.training.drafts.corruptions import SlotNotes, roughen
from beatedit_hf.training.drafts.slips import slip

SLIP_RATE = 0.05
GAP_BARS = 4

Onset = tuple[int, int]  # a step and a MIDI pitch


@dataclass(frozen=True, eq=False)
class FileDraft:
    """A sample and the edits that spoil it. All onsets lie on the original's grid, inside the scored `beats`."""

    sample: Sample
    beats: slice
    faults: dict[str, list[Edit]] = field(default_factory=dict)  # by kind
    level: int | None = None

    @cached_property
    def midi(self) -> bytes:
        """The file with all its faults."""
        return apply_edits(self.sample.piece, [edit for edits in self.faults.values() for edit in edits])

    @cached_property
    def before(self) -> set[Onset]:
        """The onsets of the file with its faults."""
        return self.onsets(self.midi)

    @cached_property
    def target(self) -> set[Onset]:
        """The onsets of the original."""
        return self.onsets(self.sample.piece.data)

    @cached_property
    def options(self) -> dict[str, Any]:
        """What the pipeline is told: the bars, if not all, and with them the beats if the file does not state them."""
        piece, grid = self.sample.piece, self.sample.piece.grid
        numbers = grid.bar_numbers[self.beats]
        if len(numbers) == len(grid):
            return {}
        times = piece.seconds(grid.beat_ticks[:-1])
        timing = {"beats": times, "downbeats": times[grid.bar_starts]} if piece.free_timing else {}
        last_bar = read_piece(self.midi, **timing).grid.bars  # the faults may have emptied the original's
        return {"bars": (int(numbers[0]), min(int(numbers[-1]), last_bar))} | timing

    def onsets(self, midi: bytes, *, anywhere: bool = False) -> set[Onset]:
        """Return the onsets of some version of this file in the scored beats, or with `anywhere` in all."""
        notes = read_notes(read_events(midi, self.sample.name), self.sample.name)
        return self._placed(notes.tick, notes.pitch, anywhere)

    def touched_by(self, edits: Iterable[Edit]) -> set[Onset]:
        """Return the onsets that these edits add or take away."""
        notes = []
        for edit in edits:
            if edit["op"] != "change":
                notes.append((edit["tick"], edit["pitch"]))
            elif "pitch" in edit["to"]:
                notes += [(edit["tick"], edit["pitch"]), (edit["tick"], edit["to"]["pitch"])]
        ticks, pitches = np.array(notes, np.int64).reshape(-1, 2).T
        return self._placed(ticks, pitches)

    def _placed(self, ticks: np.ndarray, pitches: np.ndarray, anywhere: bool = False) -> set[Onset]:
        grid = self.sample.piece.grid
        steps = grid.nearest_step(grid.steps_at(ticks))
        inside = anywhere | ((steps >= self.beats.start * STEPS) & (steps < self.beats.stop * STEPS))
        return set(zip(steps[inside].tolist(), pitches[inside].tolist(), strict=True))


def make_file_drafts(samples: Sequence[Sample], task: str) -> list[FileDraft]:
    """Return a draft for each sample that suits the task. Editing takes levels 1 to 3 in turn."""
    if task == "correction":
        return [_with_slips(sample) for sample in samples]
    accompanied = [sample for sample in samples if sample.roll.cells[:, ACCOMPANIMENT].any()]
    if task == "editing":
        return [_roughened(sample, 1 + turn % 3) for turn, sample in enumerate(accompanied)]
    return [draft for sample in accompanied if (draft := _with_gap(sample))]


def _with_slips(sample: Sample) -> FileDraft:
    """The whole piece slips, or its repeats would be a clean copy to read from."""
    piece = sample.piece
    rows = _corruptible(piece, piece.voice >= 0)
    slipped = slip(replace(piece.grid_notes[rows], voice=rows), SLIP_RATE, sample.rng())  # `voice` names the source
    # [notes] how many notes each became: 0 if it was dropped, 2 if it was split or gained an extra
    copies = np.bincount(slipped.voice, minlength=len(piece.notes))
    moved = slipped.voice[slipped.key != piece.grid_notes.key[slipped.voice]]
    faults: dict[str, list[Edit]] = defaultdict(list)
    for index in np.union1d(rows[copies[rows] != 1], moved).tolist():
        kind, edits = _as_edits(piece, index, slipped[slipped.voice == index])
        faults[kind] += edits
    return FileDraft(sample, sample.passage, dict(faults))


def _as_edits(piece: Piece, index: int, played: GridNotes) -> tuple[str, list[Edit]]:
    """Return the kind of slip that made `played` of a note, and its edits. No slip is given away by its touch."""
    if not len(played):
        return "dropped", [removal(piece, index, 1)]
    last, note = played[-1:], piece.notes[index : index + 1]
    pitch = int(last.key[0]) + LOWEST_PITCH
    interval = abs(pitch - int(note.pitch[0]))
    if len(played) == 1:
        kind = "neighbour" if interval <= 2 else "octave" if interval == 12 else "leap"
        return kind, [change(piece, index, 1, pitch=pitch)]

    is_split = last.start[0] > played.start[0]
    tick = int(piece.grid.tick_at(last.start[0]) if is_split else note.tick[0])
    end = int(note.end[0] if is_split else min(piece.grid.tick_at(last.end[0]), note.end[0]))
    part = {name: int(getattr(note, name)[0]) for name in ("track", "channel", "velocity")}
    extra = addition(piece, 1, tick=tick, pitch=pitch, duration=max(end - tick, 1), **part)
    if is_split:
        return "split", [change(piece, index, 1, end_step=last.start[0]), extra]
    return "brushed" if interval <= 2 else "ghost", [extra]


def _roughened(sample: Sample, level: int) -> FileDraft:
    piece = sample.piece
    rows = _corruptible(piece, piece.voice == ACCOMPANIMENT)
    clean = piece.grid_notes[rows]
    rough = roughen(SlotNotes.of_notes(clean, len(piece.grid)), level, sample.rng()).notes()
    was, now = (notes.start * PITCHES + notes.key for notes in (clean, rough))
    missing = [removal(piece, index, 1) for index in rows[~np.isin(was, now)]]
    new = rough[~np.isin(now, was)]
    faults = {"missing": missing, "extra": additions(piece, new, np.ones(len(new)), missing)}
    return FileDraft(sample, sample.passage, faults, level)


def _with_gap(sample: Sample) -> FileDraft | None:
    """Take out four bars that have an accompaniment, with four more on either side."""
    piece = sample.piece
    lines = bar_lines(piece.grid.bar_starts)
    beat = np.where(piece.voice == ACCOMPANIMENT, piece.grid_notes.start // STEPS, -1)
    for bar in sample.rng().permutation(np.arange(GAP_BARS, len(lines) - 2 * GAP_BARS)):
        first, last = int(lines[bar]), int(lines[bar + GAP_BARS])
        if len(rows := np.flatnonzero((beat >= first) & (beat < last))):
            return FileDraft(
                sample, slice(first, last), {"missing": [removal(piece, index, 1) for index in rows.tolist()]}
            )
    return None


def _corruptible(piece: Piece, chosen: np.ndarray) -> np.ndarray:
    """Return the chosen notes that lie on the roll, and whose key is not one that the file leaves down for ever."""
    notes, lane = piece.grid_notes, piece.notes.lane
    on_roll = (notes.key >= 0) & (notes.key < PITCHES) & (notes.start >= 0) & (notes.start < len(piece.grid) * STEPS)
    return np.flatnonzero(chosen & on_roll & ~np.isin(lane, lane[piece.notes.duration == 0]))
