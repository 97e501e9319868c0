"""Metrics for what a teacher would mark in an accompaniment.

A passage is [beats, PITCHES] patterns of one voice, `bar_starts` is [beats] flags, and `chords` is [beats, STEPS] as in
`music.chords`. With nothing to judge, each gives NaN.
"""

from itertools import pairwise

import numpy as np

from beatedit_hf.evaluation.metrics.beats import mean
from beatedit_hf.music.accompaniment.faults import C3, beside, has_low_second
from beatedit_hf.music.chords import bass_of, chord_starts, has_tones, tones_of
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, MELODY, ONSET, PITCHES, SILENT, STATES, STEPS, bar_lines


def bars_without_bass(passage: np.ndarray, bar_starts: np.ndarray) -> float:
    """Return the share of the bars in which nothing sounds below C3."""
    return mean(~_in_bars(np.count_nonzero(passage[:, :C3], axis=1), bar_starts))


def bars_with_low_second(passage: np.ndarray, bar_starts: np.ndarray) -> float:
    """Return the share of the bars in which a note below C3 sounds with one a second above it."""
    return mean(_in_bars(has_low_second(STATES[passage] != SILENT), bar_starts))


def bass_as_named(passage: np.ndarray, chords: np.ndarray, bar_starts: np.ndarray) -> float:
    """Return the share of the bars that open with a chord and have its root, or its named bass, lowest under it."""
    chords, states, verdicts = chords.ravel(), _by_step(passage), []
    lines = bar_lines(bar_starts) * STEPS
    for start, stop in pairwise(lines):
        keys = np.flatnonzero(states[start:stop][np.logical_and.accumulate(chords[start:stop] == chords[start])].any(0))
        if has_tones(chords[start]):
            verdicts.append(len(keys) > 0 and (keys[0] + LOWEST_PITCH) % 12 == bass_of(chords[start]))
    return mean(np.array(verdicts))


def chord_tones(passage: np.ndarray, chords: np.ndarray) -> float:
    """Return the share of the onsets under a chord that belong to it."""
    step, key = np.nonzero((_by_step(passage) == ONSET) & has_tones(chords).reshape(-1, 1))
    return mean(tones_of(chords.ravel())[step, (key + LOWEST_PITCH) % 12])


def moving_bars(passage: np.ndarray, chords: np.ndarray, bar_starts: np.ndarray) -> float:
    """Return the share of the bars that are more than held chords: they strike where no bar or chord begins."""
    moves = (_by_step(passage) == ONSET).any(1) & ~chord_starts(chords, bar_starts)
    return mean(_in_bars(moves.reshape(-1, STEPS).any(1), bar_starts))


def _by_step(passage: np.ndarray) -> np.ndarray:
    return STATES[passage].swapaxes(1, 2).reshape(-1, PITCHES)


def _in_bars(flags: np.ndarray, bar_starts: np.ndarray) -> np.ndarray:
    """Return whether any beat of each bar is flagged."""
    bar = np.cumsum(bar_starts)
    return np.bincount(bar - bar[:1].sum(), flags) > 0


def semitone_clashes(cells: np.ndarray) -> float:
    """Return the share of the accompaniment's onsets in [beats, VOICES, PITCHES] `cells` that clash with the melody."""
    struck, sung = STATES[cells[:, ACCOMPANIMENT]] == ONSET, STATES[cells[:, MELODY]] != SILENT
    return float((struck & beside(sung)).sum() / max(struck.sum(), 1))
