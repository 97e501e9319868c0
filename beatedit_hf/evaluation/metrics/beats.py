"""Metrics over beats. Every argument is [beats, PITCHES] patterns of one voice, and no beats give NaN."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from beatedit_hf.music.roll import PITCHES

UNMATCHED_SEMITONES = 44
_IN_CLASS = np.arange(PITCHES)[:, None] % 12 == np.arange(12)


def beat_exact_match(result: np.ndarray, target: np.ndarray) -> float:
    """Return the share of beats in which every pitch has the right pattern."""
    return mean((result == target).all(1))


def note_f1(result: np.ndarray, target: np.ndarray) -> float:
    """Return the mean F1 of each beat's pitches, whatever their patterns. A rest that is kept scores 1."""
    return _f1(result != 0, target != 0)


def chroma_f1(result: np.ndarray, target: np.ndarray) -> float:
    """Return `note_f1` with the octaves folded together."""
    return _f1((result != 0) @ _IN_CLASS, (target != 0) @ _IN_CLASS)


def mean_pitch_error(result: np.ndarray, target: np.ndarray) -> float:
    """Return the semitones from a note to its partner, by the closest pairing in each beat, averaged over beats."""
    return mean(np.array([_pitch_error(*map(np.flatnonzero, pair)) for pair in zip(result, target, strict=True)]))


def clean_beats_changed(draft: np.ndarray, result: np.ndarray, target: np.ndarray) -> float:
    """Return the share of the draft's right, sounding beats that the result alters."""
    clean = (draft == target).all(1) & target.any(1)
    return mean((result != target).any(1)[clean])


def note_f1_recovery(draft: np.ndarray, result: np.ndarray, target: np.ndarray) -> float:
    """Return the share of the way from the draft's `note_f1` to 1 that the result goes; NaN if it is 1 already."""
    before = note_f1(draft, target)
    return (note_f1(result, target) - before) / (1 - before) if before < 1 else math.nan


def mean(values: np.ndarray) -> float:
    """Return the mean of `values`, or NaN for none."""
    return float(values.mean()) if len(values) else math.nan


def _f1(found: np.ndarray, true: np.ndarray) -> float:
    total = found.sum(1) + true.sum(1)
    return mean(np.where(total > 0, 2 * (found & true).sum(1) / total.clip(1), 1))


def _pitch_error(found: np.ndarray, true: np.ndarray) -> float:
    distance = np.abs(found[:, None] - true)
    unmatched = abs(len(found) - len(true))
    return (distance[linear_sum_assignment(distance)].sum() + UNMATCHED_SEMITONES * unmatched) / max(*distance.shape, 1)
