"""Metrics over sets of notes, however a note is named. A note that is missing or extra is one error."""

import math
from collections.abc import Hashable, Set

import numpy as np

NoteSet = Set[Hashable]


def recovery(draft: NoteSet, result: NoteSet, target: NoteSet) -> float:
    """Return 1 - errors left / errors in the draft. New errors count, so harm is below 0; no errors give NaN."""
    return 1 - _ratio(len(result ^ target), len(draft ^ target))


def edit_precision(draft: NoteSet, result: NoteSet, target: NoteSet) -> float:
    """Return the share of the additions and removals that undo an error, or NaN if there are none."""
    return share_among(draft ^ result, draft ^ target)


def edit_recall(draft: NoteSet, result: NoteSet, target: NoteSet) -> float:
    """Return the share of the errors that are undone, or NaN if there are none."""
    return share_among(draft ^ target, draft ^ result)


def onset_f1(found: NoteSet, true: NoteSet) -> float:
    """Return the F1 of two sets, or NaN if both are empty."""
    return _ratio(2 * len(found & true), len(found) + len(true))


def share_among(some: NoteSet, others: NoteSet) -> float:
    """Return the share of `some` that are also among the `others`, or NaN for none."""
    return _ratio(len(some & others), len(some))


def cell_set(beats: np.ndarray) -> set[tuple[int, int, int]]:
    """Name the notes of [beats, PITCHES] patterns by beat, pitch and pattern."""
    beat, key = np.nonzero(beats)
    return set(zip(beat.tolist(), key.tolist(), beats[beat, key].tolist(), strict=True))


def _ratio(part: int, whole: int) -> float:
    return part / whole if whole else math.nan
