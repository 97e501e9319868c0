"""What a musician sees at a glance, as numbers: computed from the draft alone, with nothing learned."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatedit_hf.modeling.features.echoes import ECHOES, VIEWS, Echoes
from beatedit_hf.modeling.features.strip import MARGIN, Strip
from beatedit_hf.music.roll import HELD, ONSET, PITCHES, SILENT, STATES, STEPS, STRUCK, VOICES
from beatedit_hf.tokenization.layout import divide, occupied

LAGS = (-1, 1, -2, 2, -3, 3, -4, 4, -6, 6, -8, 8)
REFERENCE_BEATS = len(LAGS) + len(VIEWS) * ECHOES
_CELL_FLAGS, _CELL_COUNTS, _CELL_VOTES = 17 + len(LAGS), 3, 4 * len(VIEWS) + STEPS
CELL_FEATURES = _CELL_FLAGS + _CELL_COUNTS + _CELL_VOTES
CLASS_FEATURES = 6 * 12 + 4 * len(VIEWS)
_EVENTS = 3  # onsets of its own voice that a note sees on either side
NOTE_FEATURES = (2 * _EVENTS + 1) * 25 + 2 * _EVENTS + 49 + 3 * 12

FIRST_STEP = np.where(STRUCK, (STATES == ONSET).argmax(1), (STATES != SILENT).argmax(1))  # [pattern]


@dataclass(frozen=True, eq=False)
class Features:
    """The features of the windows of a strip."""

    active: np.ndarray  # [slots, PITCHES] bool. Every feature of the other cells, which are over half, is 0.
    cells: np.ndarray  # [CELL_FEATURES, active cells], whether they sound or not
    classes: np.ndarray  # [slots, 12, CLASS_FEATURES], shared by the octaves of a pitch class
    notes: np.ndarray  # [notes, NOTE_FEATURES]
    reference_patterns: np.ndarray  # [slots, REFERENCE_BEATS, PITCHES] the patterns in nearby beats, then in echoes
    reference_weights: np.ndarray  # [slots, REFERENCE_BEATS]


@dataclass(frozen=True, eq=False)
class _Near:
    """The windows with `MARGIN` beats around each."""

    cells: np.ndarray  # [beats, VOICES, PITCHES]
    inside: np.ndarray  # which of these beats are the windows' own

    def at(self, values: np.ndarray, lag: int = 0) -> np.ndarray:
        """Return those of [beats, ...] `values` that lie `lag` beats after each beat of the windows."""
        return values.take(self.inside + lag, 0)

    def within(self, running_total: np.ndarray, beats: int) -> np.ndarray:
        """Return the sum over so many `beats` on either side of each beat of the windows."""
        return self.at(running_total, beats) - self.at(running_total, -beats - 1)


def extract_features(strip: Strip, echoes: Echoes, also: np.ndarray) -> Features:
    """Return the features of the windows of `strip`. They also draw on the music around, and on the literal `echoes`.

    Args:
        also: indices among [slots * PITCHES] of cells that are to count as active whatever their features.
    """
    slots, owner = len(strip.window) * VOICES, strip.owner[strip.window]
    near = _Near(strip.cells[strip.around_windows(MARGIN)], np.arange(len(owner)) + MARGIN * (2 * owner + 1))
    lags = (strip.window[:, None, None] + LAGS).repeat(VOICES, 1)
    beats = np.concatenate([lags, echoes.beat.reshape(len(owner), VOICES, -1)], axis=2)
    references = strip.cells.reshape(-1, PITCHES).take(beats * VOICES + np.arange(VOICES)[:, None], 0)
    references, weights = references.reshape(slots, -1, PITCHES), echoes.weight.reshape(slots, -1)

    in_piece = _pitch_counts(strip)[owner]  # an echo can vote only for these pitches
    flags = np.reshape(_neighbourhood(near), (_CELL_FLAGS, -1))
    active = (flags.any(0) | (in_piece.ravel() > 0)).reshape(slots, PITCHES)
    active.ravel()[also] = True
    at = np.flatnonzero(active)
    cells = np.zeros((CELL_FEATURES, len(at)), np.float32)
    cells[:_CELL_FLAGS], cells[_CELL_FLAGS:-_CELL_VOTES] = flags.take(at, 1), _counts(near, in_piece, at)
    _vote(cells[-_CELL_VOTES:], at, near.at(near.cells), references[:, len(LAGS) :], weights)
    return Features(
        active=active,
        cells=cells,
        classes=_harmony(near, strip, echoes),
        notes=_surroundings(near),
        reference_patterns=references,
        reference_weights=np.concatenate([np.ones((slots, len(LAGS)), np.float32), weights], axis=1),
    )


def _pitch_counts(strip: Strip) -> np.ndarray:
    """Return [excerpts, VOICES, PITCHES] with the number of beats in which each pitch sounds."""
    (beat, voice, key, _), size = strip.notes, len(strip.excerpts) * VOICES * PITCHES
    counts = np.bincount((strip.owner[beat] * VOICES + voice) * PITCHES + key, minlength=size)
    return counts.astype(np.int32).reshape(-1, VOICES, PITCHES)


def _transposed(cells: np.ndarray, semitones: int) -> np.ndarray:
    return np.roll(cells, semitones, axis=-1)  # the ends of the keyboard are rare enough to wrap


def _neighbourhood(near: _Near) -> list[np.ndarray]:
    """Return planes on whether each pitch sounds in the cells around."""
    cells, at, sounds = near.cells, near.at, near.cells != 0
    tied_in, tied_out = cells >= HELD * 3 ** (STEPS - 1), cells != cells // 3 * 3  # by the first and last digit
    own, other = at(sounds), at(sounds)[:, ::-1]
    return [
        own,
        STRUCK.take(at(cells)),
        at(tied_in),
        at(tied_out),
        at(tied_out, -1),
        at(tied_in, 1),
        *(at(sounds, lag) for lag in LAGS),
        *(at(sounds, lag)[:, ::-1] for lag in (-1, 0, 1)),
        *(_transposed(own, semitones) for semitones in (-12, -2, -1, 1, 2, 12)),
        *(_transposed(other, semitones) for semitones in (-12, 12)),
    ]


def _counts(near: _Near, in_piece: np.ndarray, at: np.ndarray) -> list[np.ndarray]:
    """Return how often the pitch of each cell `at` sounds in other beats: within 4, within 14, and in the excerpt."""
    own, total = near.at(near.cells) != 0, (near.cells != 0).cumsum(0, dtype=np.uint8)  # which may wrap around
    spans = (near.within(total, 4), 2), (near.within(total, 14), 2), (in_piece, 3)
    return [np.log((count - own).take(at) + np.float32(1), dtype=np.float32) / scale for count, scale in spans]


def _vote(planes: np.ndarray, at: np.ndarray, own: np.ndarray, echoed: np.ndarray, weights: np.ndarray) -> None:
    """Add the echoes' votes to the cells `at`: in each view for the pitch, an onset, the same pattern and the best.

    The last planes get their votes for an onset on each step.
    """
    column = np.zeros(own.size, np.int64)
    column[at] = np.arange(len(at))
    row, key = occupied(echoed)
    slot, echo = divide(row, echoed.shape[1])
    pattern, weight = echoed[slot, echo, key], weights.take(row)
    flat, cell = planes.reshape(-1), slot * PITCHES + key
    votes = (
        weight,
        weight * STRUCK.take(pattern),
        weight * (pattern == own.take(cell)),
        (echo % ECHOES == 0) * (weight > 0),
    )
    column = column.take(cell)
    in_view = echo // ECHOES * len(at) + column
    for kind, vote in enumerate(votes):
        np.add.at(flat[kind * len(VIEWS) * len(at) :], in_view, vote.astype(np.float32, copy=False))
    note, step = divide(np.flatnonzero((STATES == ONSET).take(pattern, 0)), STEPS)
    np.add.at(flat, (len(votes) * len(VIEWS) + step) * len(at) + column[note], weight[note] / np.float32(len(VIEWS)))


def _harmony(near: _Near, strip: Strip, echoes: Echoes) -> np.ndarray:
    """Return, as seen from each pitch class, the classes that sound over widening spans and in the echoes."""
    beat, voice, key, _ = strip.notes
    classes = np.bincount((beat * VOICES + voice) * 12 + key % 12, minlength=len(strip.cells) * VOICES * 12)
    in_strip = classes.astype(np.float32).reshape(-1, VOICES, 12)
    counts = in_strip[strip.around_windows(MARGIN)]
    total = (counts[:, :1] + counts[:, 1:]).cumsum(0)
    spans = [near.at(counts), near.at(counts)[:, ::-1], *(near.within(total, beats) for beats in (1, 4, 14))]
    profiles = [np.log(1 + span) / scale for span, scale in zip(spans, (1, 1, 1.5, 2, 3), strict=True)]
    keys = np.add.reduceat(in_strip, [span.start for span in strip.spans]).sum(1, keepdims=True)
    profiles.append(np.sqrt(keys / keys.max(2, keepdims=True, initial=1))[strip.owner[strip.window]])
    octave = np.stack(np.broadcast_arrays(*profiles), axis=-1).reshape(-1, VOICES, 12 * len(profiles))
    # Two octaves side by side, so that the profiles as seen from each class are one sliding window.
    rotated = sliding_window_view(np.tile(octave, 2), octave.shape[2], axis=2)[:, :, : -1 : len(profiles)]

    present = np.minimum(in_strip, 1).reshape(-1, 12)
    slot = echoes.beat * VOICES + np.arange(VOICES)[:, None, None]
    votes = [np.einsum("bvwe,bvwec->bvcw", echoes.weight, present.take(side, 0)) for side in (slot, slot ^ 1)]
    likeness = [np.broadcast_to(echoes.similarity[:, :, None, :, rank], votes[0].shape) for rank in (0, 2)]
    return np.concatenate([rotated, *votes, *likeness], axis=-1).reshape(-1, 12, CLASS_FEATURES)


def _surroundings(near: _Near) -> np.ndarray:
    """Return, as intervals from each note, the onsets before and after it in its voice and what sounds with it."""
    reach = 24
    row, key = occupied(near.cells)
    pattern = near.cells.take(row * PITCHES + key)
    beat, voice = divide(row, VOICES)
    cell, step = divide(np.flatnonzero(STATES.take(pattern, 0) != SILENT), STEPS)
    time, struck = beat[cell] * STEPS + step, STATES[pattern[cell], step] == ONSET

    steps = len(near.cells) * STEPS
    sounding, classes = np.zeros((steps, PITCHES + 2 * reach), bool), np.zeros((steps, 24), bool)
    sounding[time, key[cell] + reach] = True
    classes[time, key[cell] % 12] = classes[time, key[cell] % 12 + 12] = True
    onsets = np.zeros((VOICES * steps + 1, PITCHES + 24), bool)  # by voice and step; the last row stays silent
    moments = (voice[cell] * steps + time)[struck]
    onsets[moments, key[cell][struck] + 12] = True

    inside = np.isin(beat, near.inside)
    key, voice, now = key[inside, None], voice[inside, None], (beat * STEPS + FIRST_STEP[pattern])[inside, None]
    here = voice * steps + now
    # [notes, 2 * _EVENTS] the rows of `onsets` that come before and after each note's own
    events = np.pad(np.flatnonzero(np.bincount(moments)), _EVENTS, constant_values=(-1, VOICES * steps))
    before = events[np.searchsorted(events, here) - np.arange(1, _EVENTS + 1)]
    after = events[np.searchsorted(events, here, side="right") + np.arange(_EVENTS)]
    around = np.concatenate([before, after], axis=1)
    heard = (around // steps == voice) & (np.abs(around - here) <= MARGIN * STEPS)

    parts = [
        sliding_window_view(onsets, 25, axis=1)[np.concatenate([here, np.where(heard, around, -1)], axis=1), key],
        heard / np.sqrt(np.abs(around - here)),
        sliding_window_view(sounding, 2 * reach + 1, axis=1)[now, key],
        sliding_window_view(classes, 12, axis=1)[now + np.array([-1, 0, 2]), key % 12],
    ]
    return np.concatenate([part.reshape(len(key), np.prod(part.shape[1:])) for part in parts], axis=1, dtype=np.float32)
