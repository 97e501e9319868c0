"""Name the chords that a passage plays, as someone who writes its lead sheet would."""

from functools import cache

import numpy as np

from beatedit_hf.music.chords import UNKNOWN_CHORD, chord_code, root_of, tones_of
from beatedit_hf.music.pulses import Pulses
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, MELODY, ONSET, PITCHES, SILENT, STATES, STEPS, Roll

# The intervals of each kind of chord, and how much better than a plain triad it must fit to be named.
Kinds = dict[tuple[int, ...], float]
TRIADS: Kinds = {(4, 7): 0.0, (3, 7): 0.0, (3, 6): 0.05, (5, 7): 0.07, (4, 8): 0.1}
SEVENTHS: Kinds = {(4, 7, 10): 0.03, (3, 7, 10): 0.04, (4, 7, 11): 0.05, (3, 6, 10): 0.06, (3, 6, 9): 0.06}
IN_CLASS = (np.arange(PITCHES)[:, None] + LOWEST_PITCH) % 12 == np.arange(12)  # [PITCHES, 12]

_WEIGHT = np.select([STATES == ONSET, STATES != SILENT], [1.0, 0.5]).astype(np.float32)  # [pattern, step]
_MELODY_WEIGHT = 0.35
_ROOT_IN_BASS, _TONE_IN_BASS = 0.12, 0.05
_MIDDLE = 56 - LOWEST_PITCH  # a pitch counts as a bass by how far it lies below this
_LONGEST = 4  # pulses; a longer chord is named twice


def estimate_chords(
    roll: Roll, *, sevenths: bool = True, inversions: bool = True, change_cost: float = 0.12
) -> np.ndarray:
    """Return [beats, STEPS] chords, as in `music.chords`. They are unknown where the accompaniment is silent.

    Args:
        sevenths: whether to name more than triads.
        inversions: whether to name a bass other than the root.
        change_cost: how much better two chords must fit than one. Twice as much is asked on a weak beat.
    """
    pulses = Pulses(roll)
    starts = pulses.start
    # [steps, PITCHES] for each voice
    melody, accompaniment = (
        _WEIGHT[roll.cells[:, voice]].swapaxes(1, 2).reshape(-1, PITCHES) for voice in (MELODY, ACCOMPANIMENT)
    )
    profile = np.add.reduceat(accompaniment + _MELODY_WEIGHT * melody, starts) @ IN_CLASS.astype(np.float32)
    sounding = np.add.reduceat(accompaniment, starts) > 0
    lowest = np.where(sounding.any(1), sounding.argmax(1), PITCHES)

    kinds = TRIADS | SEVENTHS if sevenths else TRIADS
    fits, chords = zip(
        *(_best_chords(profile, lowest, kinds, n, inversions) for n in range(1, _LONGEST + 1)), strict=True
    )
    is_weak = pulses.place % 2 * (roll.meter[0] % 3 > 0)
    lengths = _segment(np.array(fits), pulses.place, change_cost * (1 + is_weak))
    first = np.cumsum(lengths) - lengths
    by_pulse = np.array(chords, np.int32)[lengths - 1, first].repeat(lengths)
    return by_pulse.repeat(pulses.length).reshape(-1, STEPS)


def likeliest_triads(chances: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the [rows, count] major and minor triads that best suit [rows, PITCHES] weights, and their fits."""
    codes = np.array([chord_code(root, (third, 7)) for third in (4, 3) for root in range(12)])
    heard, low = ((chances * weight) @ IN_CLASS for weight in (1, (_MIDDLE - np.arange(PITCHES)).clip(0, 12)))
    heard, low = (each / each.sum(1, keepdims=True).clip(1e-6) for each in (heard, low))
    fit = heard @ tones_of(codes).T + 0.3 * low[:, root_of(codes)]
    best = np.argsort(-fit, axis=1, kind="stable")[:, :count]
    return codes[best], np.take_along_axis(fit, best, 1)


@cache
def _on_every_root(kinds: tuple[tuple[int, ...], ...]) -> tuple[list[tuple[int, tuple[int, ...]]], np.ndarray]:
    """Return the root and the intervals of each chord of these kinds, and its code."""
    named = [(root, (0, *intervals)) for intervals in kinds for root in range(12)]
    return named, np.array([chord_code(*chord) for chord in named])


def _best_chords(
    profile: np.ndarray, lowest: np.ndarray, kinds: Kinds, length: int, inversions: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the fit and the chord of the `length` pulses from each one on."""
    span = (np.arange(len(profile))[:, None] + np.arange(length)).clip(max=len(profile) - 1)
    heard, bottom = np.sqrt(profile[span].sum(1)), lowest[span].min(1)
    bass, is_silent = (bottom + LOWEST_PITCH) % 12, bottom == PITCHES

    named, codes = _on_every_root(tuple(kinds))
    tones = tones_of(codes)
    fit = heard @ tones.T / np.sqrt(tones.sum(1)) / np.linalg.norm(heard, axis=1, keepdims=True).clip(1e-6)
    fit += _ROOT_IN_BASS * (root_of(codes) == bass[:, None]) + _TONE_IN_BASS * tones[:, bass].T
    fit -= np.repeat(list(kinds.values()), 12)
    best = fit.argmax(1)
    chords = codes[best]
    for at in np.flatnonzero(inversions & tones[best, bass] & (root_of(chords) != bass)):
        root, intervals = named[best[at]]
        chords[at] = chord_code(root, intervals, int(bass[at]))
    return length * np.where(is_silent, 0.5, fit.max(1)), np.where(is_silent, UNKNOWN_CHORD, chords)


def _segment(fits: np.ndarray, pulse_in_bar: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Return the lengths of the chords with the best sum of [lengths, pulses] `fits`. None crosses a bar line."""
    gain, best, last = (fits - cost).tolist(), [0.0], [0]
    for end, before in enumerate(pulse_in_bar.tolist(), 1):
        options = range(1, min(before + 1, end, _LONGEST) + 1)
        total, length = max((best[end - n] + gain[n - 1][end - n], n) for n in options)
        best.append(total)
        last.append(length)
    lengths, end = [], len(pulse_in_bar)
    while end:
        lengths.append(last[end])
        end -= last[end]
    return np.array(lengths[::-1])
