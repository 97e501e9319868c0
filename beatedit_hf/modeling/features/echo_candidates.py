"""The echoes of each slot, moved to its pitch, with the evidence for trusting them.

Music is compared through fingerprints: a slot's onsets as the bits of one integer, which a transposition rotates.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatedit_hf.modeling.features.arrays import product
from beatedit_hf.modeling.features.echoes import ECHOES, FAINTEST, MOVED_VIEWS, VIEWS, Echoes, moved_echoes
from beatedit_hf.modeling.features.strip import Strip
from beatedit_hf.music.roll import PITCHES, STEPS, VOICES
from beatedit_hf.tokenization.layout import divide

CANDIDATES = (len(VIEWS) + len(MOVED_VIEWS)) * ECHOES  # the most that a slot has
_SPANS = ((-12, -5), (-4, -2), (-1, -1), (0, 0), (1, 1), (2, 4), (5, 12))  # beats that are compared together
_COMPARED = VOICES * len(_SPANS)
EVIDENCE = 1 + 3 * _COMPARED + STEPS + 8

_REACH = _SPANS[-1][1]
_OCTAVE = 12
_SHIFTS = np.array(sorted(range(-_OCTAVE, _OCTAVE + 1), key=abs))  # a tie goes to the smallest
_SHIFT_WEIGHTS = {-3: 2, -2: 3, -1: 4, 0: 5, 1: 4, 2: 3, 3: 2}  # of each beat around
_BITS_A_STEP = 17
_IN_SPAN = np.array(
    [[first <= beat <= last for first, last in _SPANS] for beat in range(-_REACH, _REACH + 1)], np.float32
)


@dataclass(frozen=True, eq=False)
class Candidates:
    """A row for each distinct echo of each slot, in the order of the slots."""

    found: np.ndarray  # [slots, CANDIDATES] bool: which have a row
    cells: np.ndarray  # [rows, PITCHES] patterns, already transposed
    evidence: np.ndarray  # [rows, EVIDENCE]; the first is the likeness of the surroundings, from 0 to 1


def gather_candidates(strip: Strip, literal: Echoes) -> Candidates:
    """Return the distinct echoes of every slot in the windows: the `literal` ones, and those at other pitches."""
    cells, moved, prints = strip.cells, moved_echoes(strip), _fingerprints(strip)

    def together(of_literal: np.ndarray, of_moved: np.ndarray) -> np.ndarray:
        return np.concatenate([of_literal, of_moved], axis=2).reshape(-1, CANDIDATES)

    beat, similarity = together(literal.beat, moved.beat), together(literal.similarity, moved.similarity)
    shift = together(np.zeros_like(literal.beat), _best_shifts(prints, strip.window, moved.beat))
    # Several views find the same echo. [slots, CANDIDATES]: only the first of each beat and shift is kept.
    identity = (beat * len(_SHIFTS) + shift).astype(np.int32)
    found = ((identity[..., None] == identity[:, None]).argmax(-1) == np.arange(CANDIDATES)) & (similarity > FAINTEST)

    at = np.flatnonzero(found)
    query_slot, rank = divide(at, CANDIDATES)
    query, voice = divide(query_slot, VOICES)
    here, there, shift = strip.window[query], beat.take(at), shift.take(at)
    semitones = _SHIFTS.take(shift)
    evidence = [
        *_agreement(prints, voice, here, there, shift),
        _rhythms(strip)[there, voice],
        similarity.take(at),
        rank >= len(VIEWS) * ECHOES,
        semitones != 0,
        semitones % _OCTAVE != 0,
        strip.place[there] == strip.place[here],
        (there - here) % 4 == 0,
        np.log(1 + np.abs(there - here, dtype=np.float32)) / 4,
        prints[0, voice, there] == 0,
    ]
    # [beats, VOICES, transpositions, PITCHES], as views of one padded roll
    keyboards = sliding_window_view(np.pad(cells, ((0, 0), (0, 0), (_OCTAVE, _OCTAVE))), PITCHES, axis=2)
    return Candidates(found, keyboards[there, voice, _OCTAVE - semitones], np.column_stack(evidence))


def _rhythms(strip: Strip) -> np.ndarray:
    """Return [beats, VOICES, STEPS] with the root of the number of onsets on each step."""
    beat, voice, _, step = strip.onsets
    onsets = np.bincount((beat * VOICES + voice) * STEPS + step, minlength=len(strip.cells) * VOICES * STEPS)
    return np.sqrt(onsets, dtype=np.float32).reshape(-1, VOICES, STEPS)


def _fingerprints(strip: Strip) -> np.ndarray:
    """Return [shifts, VOICES, beats]."""
    (beat, voice, key, step), prints = strip.onsets, np.zeros((VOICES, len(strip.cells)), np.uint64)
    bit = ((key + _BITS_A_STEP * step) % 64).astype(np.uint64)
    np.bitwise_or.at(prints, (voice, beat), np.uint64(1) << bit)
    up, down = ((sign * _SHIFTS[:, None, None] % 64).astype(np.uint64) for sign in (1, -1))
    return prints << up | prints >> down


def _best_shifts(prints: np.ndarray, beats: np.ndarray, echoes: np.ndarray) -> np.ndarray:
    """Return, for the [beats, VOICES, ...] `echoes`, the shift that shares the most onsets with the beats around."""
    length, here, voice = prints.shape[2], beats[:, None, None, None], np.arange(VOICES)[:, None, None]
    pairs, pair_of_echo = np.unique(here * length + echoes, return_inverse=True)
    # Echoes run along diagonals, so the pairs of beats around one are mostly those around the next.
    compared, rows = np.unique(pairs + (length + 1) * np.array(list(_SHIFT_WEIGHTS))[:, None], return_inverse=True)
    (mine, theirs), by_beat = divide(compared, length), np.ascontiguousarray(prints.T)
    shared = np.bitwise_count(by_beat.take(theirs, 0) & prints[0].T[mine, :, None]).astype(np.int16)
    total = np.zeros((len(pairs), VOICES, len(_SHIFTS)), np.int16)
    for weight, row in zip(_SHIFT_WEIGHTS.values(), rows, strict=True):
        total += weight * shared.take(row, 0)
    return (2 * total + total[:, ::-1]).argmax(-1)[pair_of_echo, voice]


def _agreement(
    prints: np.ndarray, voice: np.ndarray, here: np.ndarray, there: np.ndarray, shift: np.ndarray
) -> list[np.ndarray]:
    """Return how well the music around each echo matches that around its slot: over all, and span by span."""
    length, sides = prints.shape[2], voice[:, None] ^ np.arange(VOICES)  # its own voice first
    mine, echoed = (sides * length + beat[:, None] - _REACH for beat in (here, there))
    # Each row is the beats around one. A transposition leaves the number of their onsets as it is.
    onsets, sizes = (sliding_window_view(of.ravel(), len(_IN_SPAN)) for of in (prints, np.bitwise_count(prints[0])))
    size, both = sizes[mine], onsets[echoed + (shift * VOICES * length)[:, None]]
    both &= onsets[mine]
    shared, own, theirs = (
        product(counts.reshape(-1, len(_IN_SPAN)).astype(np.float32), _IN_SPAN).reshape(len(voice), _COMPARED)
        # An empty beat may be missing, so it says nothing.
        for counts in (np.bitwise_count(both), size, sizes[echoed] * (size > 0))
    )
    explained, borne_out = shared / (own + 0.5), shared / (theirs + 0.5)
    likeness = np.einsum("es->e", explained + borne_out) / (2 * np.einsum("es->e", np.minimum(own, 1)) + 0.5)
    return [likeness, explained, borne_out, np.log(1 + own) / 2]
