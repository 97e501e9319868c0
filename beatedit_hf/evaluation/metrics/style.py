"""Metrics that ask whether music is plausible, and not whether it is the original.

A passage is [beats, PITCHES] patterns of one voice.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist, pdist

from beatedit_hf.evaluation.metrics.beats import mean
from beatedit_hf.music.roll import ONSET, SILENT, STATES, STEPS, trace_notes

FEATURES = ("pitch", "duration", "interval")
_LONGEST = 4 * STEPS  # longer notes and intervals count as this long
_DISTANCE_BINS = np.linspace(0, math.sqrt(2) + 1e-9, 33)  # no two histograms lie further apart
_CHORD_BEATS = 2
_TRIADS = np.array([np.roll(np.isin(range(12), (0, third, 7)), root) for third in (4, 3) for root in range(12)])


def overlap(results: Sequence[np.ndarray], targets: Sequence[np.ndarray], feature: str) -> float:
    """Return Yang and Lerch's overlapping area for one of `FEATURES`; NaN without a result and two targets.

    Each passage becomes a histogram. The area is what two distributions share: that of the distances among the
    targets, and that of the distances from the results to the targets.
    """
    if len(results) < 1 or len(targets) < 2:
        return math.nan
    found, true = ([histogram(passage, feature) for passage in passages] for passages in (results, targets))
    among, between = (np.histogram(d, _DISTANCE_BINS)[0] / d.size for d in (pdist(true), cdist(found, true)))
    return float(np.minimum(among, between).sum())


def histogram(passage: np.ndarray, feature: str) -> np.ndarray:
    """Return the shares of the pitch classes, the lengths in steps, or the steps between onsets; zeros for a rest."""
    notes = trace_notes(passage[:, None])
    values = {"pitch": notes.key % 12, "duration": notes.end - notes.start, "interval": np.diff(np.unique(notes.start))}
    counts = np.bincount(values[feature].clip(max=_LONGEST), minlength=_LONGEST + 1)
    return counts / max(counts.sum(), 1)


def chord_tone_accuracy(result: np.ndarray, harmony: np.ndarray) -> float:
    """Return the share of the result's onsets that belong to the chord, or NaN if none lies under one.

    `harmony` is the true music, as one voice or [beats, voices, PITCHES]. The chord of each two beats is the major or
    minor triad that sounds longest in it.
    """
    # [chords, 12] the steps for which each pitch class sounds
    weights = _by_chord_and_class((STATES != SILENT).sum(1)[harmony])
    struck = _by_chord_and_class((STATES == ONSET).sum(1)[result]) * weights.any(1, keepdims=True)
    chords = _TRIADS[(weights @ _TRIADS.T).argmax(1)]
    return float(struck[chords].sum() / struck.sum()) if struck.any() else math.nan


def note_ratio(result: np.ndarray, target: np.ndarray) -> float:
    """Return the result's onsets for each of the target's, or NaN if the target has none."""
    found, true = (_onsets(passage).sum() for passage in (result, target))
    return float(found / true) if true else math.nan


def silent_bars(result: np.ndarray, target: np.ndarray, bar_starts: np.ndarray) -> float:
    """Return the share of the bars with an onset in the target that have none in the result, or NaN for no such bar."""
    found, true = (np.bincount(np.cumsum(bar_starts), _onsets(passage)) for passage in (result, target))
    return mean(found[true > 0] == 0)


def _onsets(passage: np.ndarray) -> np.ndarray:
    return (STATES == ONSET).sum(1)[passage].sum(1)


def _by_chord_and_class(values: np.ndarray) -> np.ndarray:
    where = np.nonzero(values)
    totals = np.zeros((-(-len(values) // _CHORD_BEATS), 12))
    np.add.at(totals, (where[0] // _CHORD_BEATS, where[-1] % 12), values[where])
    return totals
