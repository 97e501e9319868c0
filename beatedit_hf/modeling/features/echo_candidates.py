"""The echoes of each slot, moved to its pitch, with the evidence for trusting them.

Music is compared through fingerprints: a slot's onsets as the bits of one integer, which a transposition rotates.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatedit_hf.modeling.features.echoes import ECHOES, FAINTEST, MOVED_VIEWS, VIEWS, EchoSearch
from beatedit_hf.music.roll import PITCHES, STEPS, VOICES

CANDIDATES = (len(VIEWS) + len(MOVED_VIEWS)) * ECHOES  # the most that a slot has
_SPANS = ((-12, -5), (-4, -2), (-1, -1), (0, 0), (1, 1), (2, 4), (5, 12))  # beats that are compared together
EVIDENCE = 1 + 3 * VOICES * len(_SPANS) + STEPS + 8

_REACH = _SPANS[-1][1]
_OCTAVE = 12
_SHIFTS = np.array(sorted(range(-_OCTAVE, _OCTAVE + 1), key=abs))  # a tie goes to the smallest
_SHIFT_WEIGHTS = {-3: 2, -2: 3, -1: 4, 0: 5, 1: 4, 2: 3, 3: 2}  # of each beat around
_BITS_A_STEP = 17


@dataclass(frozen=True, eq=False)
class Candidates:
    """A row for each distinct echo of each slot, in the order of the slots."""

    found: np.ndarray  # [slots, CANDIDATES] bool: which have a row
    cells: np.ndarray  # [rows, PITCHES] patterns, already transposed
    evidence: np.ndarray  # [rows, EVIDENCE]; the first is the likeness of the surroundings, from 0 to 1

    @staticmethod
    def join(parts: list["Candidates"]) -> "Candidates":
        """Return the candidates of several windows, end to end."""
        if len(parts) == 1:
            return parts[0]
        return Candidates(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})


def gather_candidates(search: EchoSearch) -> Candidates:
    """Return the distinct echoes of every slot in the window of `search`, from all of its views."""
    cells, literal, moved, (slot, key, step) = search.cells, search.literal, search.moved, search.onsets
    prints = _fingerprints(slot, key, step, len(cells))

    def together(of_literal: np.ndarray, of_moved: np.ndarray) -> np.ndarray:
        return np.concatenate([of_literal, of_moved], axis=2).reshape(-1, CANDIDATES)

    beat, similarity = together(literal.beat, moved.beat), together(literal.similarity, moved.similarity)
    shift = together(np.zeros_like(literal.beat), _best_shifts(prints, search.start, moved.beat))
    # Several views find the same echo. [slots, CANDIDATES]: only the first of each beat and shift is kept.
    identity = (beat * len(_SHIFTS) + shift).astype(np.int32)
    found = ((identity[..., None] == identity[:, None]).argmax(-1) == np.arange(CANDIDATES)) & (similarity > FAINTEST)

    query_slot, rank = np.nonzero(found)
    here, voice = np.divmod(search.start * VOICES + query_slot, VOICES)
    there, shift, semitones = beat[found], shift[found], _SHIFTS[shift[found]]
    rhythm = np.bincount(slot * STEPS + step, minlength=len(cells) * VOICES * STEPS).reshape(-1, VOICES, STEPS)
    place = search.excerpt.roll.beat_in_bar
    evidence = [
        *_agreement(prints, voice, here, there, shift),
        np.sqrt(rhythm, dtype=np.float32)[there, voice],
        similarity[found],
        rank >= len(VIEWS) * ECHOES,
        semitones != 0,
        semitones % _OCTAVE != 0,
        place[there] == place[here],
        (there - here) % 4 == 0,
        np.log1p(np.abs(there - here, dtype=np.float32)) / 4,
        prints[0, voice, there + _REACH] == 0,
    ]
    # [beats, VOICES, transpositions, PITCHES], as views of one padded roll
    keyboards = sliding_window_view(np.pad(cells, ((0, 0), (0, 0), (_OCTAVE, _OCTAVE))), PITCHES, axis=2)
    return Candidates(found, keyboards[there, voice, _OCTAVE - semitones], np.column_stack(evidence))


def _fingerprints(slot: np.ndarray, key: np.ndarray, step: np.ndarray, beats: int) -> np.ndarray:
    """Return [shifts, VOICES, beats], with `_REACH` silent beats at either end."""
    prints = np.zeros((VOICES, beats + 2 * _REACH), np.uint64)
    bit = ((key + _BITS_A_STEP * step) % 64).astype(np.uint64)
    np.bitwise_or.at(prints, (slot % VOICES, slot // VOICES + _REACH), np.uint64(1) << bit)
    up, down = ((sign * _SHIFTS[:, None, None] % 64).astype(np.uint64) for sign in (1, -1))
    return prints << up | prints >> down


def _best_shifts(prints: np.ndarray, start: int, echoes: np.ndarray) -> np.ndarray:
    """Return, for [window, VOICES, ...] echoes, the shift that shares the most onsets with the beats around."""
    length, voice = prints.shape[2], np.arange(VOICES)[:, None, None]
    here = np.arange(start, start + len(echoes))[:, None, None, None]
    pairs, pair_of_echo = np.unique((here + _REACH) * length + echoes + _REACH, return_inverse=True)
    # Echoes run along diagonals, so the pairs of beats around one are mostly those around the next.
    around = pairs + (length + 1) * np.array(list(_SHIFT_WEIGHTS))[:, None]
    compared, row = np.unique(around, return_inverse=True)
    by_beat = np.ascontiguousarray(prints.T)
    shared = np.bitwise_count(by_beat[compared % length] & by_beat[compared // length, :, :1]).astype(np.int16)
    total = np.zeros((len(pairs), VOICES, len(_SHIFTS)), np.int16)
    for weight, rows in zip(_SHIFT_WEIGHTS.values(), row.reshape(around.shape), strict=True):
        total += weight * shared[rows]
    return (2 * total + total[:, ::-1]).argmax(-1)[pair_of_echo.reshape(echoes.shape), voice]


def _agreement(
    prints: np.ndarray, voice: np.ndarray, here: np.ndarray, there: np.ndarray, shift: np.ndarray
) -> list[np.ndarray]:
    """Return how well the music around each echo matches that around its slot: over all, and span by span."""
    length, sides = prints.shape[2], voice ^ np.arange(VOICES)[:, None]  # its own voice first
    mine, echoed = sides * length + here, (shift * VOICES + sides) * length + there
    shared, own, theirs = counts = np.zeros((3, len(_SPANS), *sides.shape), np.int16)
    for span, (first, last) in enumerate(_SPANS):
        for offset in range(_REACH + first, _REACH + last + 1):
            onsets, echo = (prints.ravel()[offset:].take(index) for index in (mine, echoed))
            size = np.bitwise_count(onsets)
            own[span] += size
            shared[span] += np.bitwise_count(onsets & echo)
            theirs[span] += np.bitwise_count(echo) * (size > 0)  # an empty beat may be missing, so it says nothing
    shared, own, theirs = counts.swapaxes(1, 2).reshape(3, VOICES * len(_SPANS), len(voice)).astype(np.float32)
    explained, borne_out = shared / (own + 0.5), shared / (theirs + 0.5)
    likeness = (explained + borne_out).sum(0) / (2 * own.clip(0, 1).sum(0) + 0.5)
    return [likeness, explained.T, borne_out.T, np.log1p(own).T / 2]
