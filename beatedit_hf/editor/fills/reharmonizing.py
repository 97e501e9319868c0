"""Move an accompaniment to typed chords that it does not play. It keeps its rhythm."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from beatedit_hf.music.accompaniment.voicing import (
    NEAREST_INVERSION,
    degrees_of,
    into_range,
    likeliest_scale,
    moved_keys,
)
from beatedit_hf.music.chords import NO_CHORD, bass_of, chord_starts, has_tones, root_of, tones_of
from beatedit_hf.music.edits.format import Edit, change, in_musical_order, removal
from beatedit_hf.music.edits.placement import without_collisions
from beatedit_hf.music.harmony import estimate_chords
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES

_MOST_FOREIGN, _MOST_WITHOUT_ROOT = 0.6, 0.2  # shares of the notes that may lie outside their chord
_FEWEST = 3  # notes that can spell a chord; fewer contradict one only if none of them belongs to it


def reharmonized(piece: Piece, notes: np.ndarray, edits: Sequence[Edit], keys: tuple[int, int]) -> list[Edit]:
    """Return the model's `edits`, with others in their place under each chord that they leave unplayed.

    Those follow a rule, and have a score of 1.

    Args:
        notes: the indices of the notes that may change.
        keys: the lowest and the highest new pitch index.
    """
    chords = np.asarray(piece.chords)
    given, heard = chords.ravel(), estimate_chords(piece.roll).ravel()
    span = np.cumsum(chord_starts(chords, piece.grid.bar_starts))
    start, key = piece.grid_notes.start, piece.grid_notes.key
    by_span = defaultdict(list)
    for edit in edits:
        by_span[span[piece.grid.nearest_step(piece.grid.steps_at(edit["tick"])).clip(0, len(span) - 1)]].append(edit)

    scale = likeliest_scale(tones_of(given).sum(0))
    for under in _grouped(notes, span[start[notes]]):
        here, chord = span[start[under[0]]], given[start[under[0]]]
        if chord == NO_CHORD:
            by_span[here] = [removal(piece, note, 1.0) for note in under]
        elif has_tones(chord) and _contradict(_after(piece.notes.pitch[under], by_span[here]), chord):
            by_span[here] = [
                change(piece, note, 1.0, pitch=moved + LOWEST_PITCH)
                for part in _grouped(under, heard[start[under]])
                for note, moved in zip(part, _moved(key[part], heard[start[part]], chord, scale, keys), strict=True)
                if moved not in (-1, key[note])
            ]
    return in_musical_order(without_collisions(piece, [edit for some in by_span.values() for edit in some]))


def _grouped(notes: np.ndarray, labels: np.ndarray) -> Iterator[np.ndarray]:
    return (notes[labels == label] for label in np.unique(labels))


def _after(pitches: np.ndarray, edits: Sequence[Edit]) -> np.ndarray:
    """Return the pitches that are struck once `edits` are made, from the lowest."""
    counts = np.bincount(pitches, minlength=128)
    for edit in edits:
        counts[edit["pitch"]] += 1 if edit["op"] == "add" else -1
        if edit["op"] == "change":
            counts[edit["to"].get("pitch", edit["pitch"])] += 1
    return np.arange(128).repeat(counts.clip(0))


def _contradict(pitches: np.ndarray, chord: int) -> bool:
    """Passing notes do not, and nor does an inversion unless another bass is named."""
    if not len(pitches):
        return False
    root, third = int(root_of(chord)), degrees_of(chord).third
    intervals, foreign = set(((pitches - root) % 12).tolist()), 1 - tones_of(chord)[pitches % 12].mean()
    return bool(
        foreign > (_MOST_WITHOUT_ROOT if 0 not in intervals and len(pitches) >= _FEWEST else _MOST_FOREIGN)
        or (third in (3, 4) and third not in intervals and 7 - third in intervals)  # major for minor, or the reverse
        or (bass_of(chord) not in (root, pitches[0] % 12))
    )


def _moved(key: np.ndarray, heard: np.ndarray, chord: int, scale: int, keys: tuple[int, int]) -> np.ndarray:
    played = np.broadcast_to(np.isin(np.arange(PITCHES), key), (len(key), PITCHES))
    voicing = np.full_like(key, NEAREST_INVERSION)
    return into_range(moved_keys(key, played, heard, np.full_like(heard, chord), voicing, scale), keys)
