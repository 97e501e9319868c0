"""Echoes: for each voice's beat, the other beats of the piece whose surroundings are most like its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatedit_hf.modeling.features.arrays import product
from beatedit_hf.modeling.features.strip import Strip
from beatedit_hf.music.roll import PITCHES, STEPS, STRUCK, VOICES

Views = tuple[tuple[int, float], ...]  # beats compared on either side, and the other voice's say
VIEWS: Views = ((1, 0.0), (1, 0.8), (4, 0.8), (14, 0.8))
MOVED_VIEWS: Views = ((2, 0.5), (10, 0.8))
ECHOES = 4  # in each view
FAINTEST = 0.05  # a lower similarity is no echo
_REACH = max(width for width, _ in VIEWS + MOVED_VIEWS) + 1
_TEMPERATURE = 0.06
_SAME_PLACE_IN_BAR = np.float32(0.03)
_EXCLUDED = np.float32(-4.0)


@dataclass(frozen=True, eq=False)
class Echoes:
    """Arrays of [window beats, VOICES, views, ECHOES], the best echo first."""

    beat: np.ndarray  # of the strip
    similarity: np.ndarray  # from 0 to about 1

    @cached_property
    def weight(self) -> np.ndarray:
        """Sums to 1 in a view, or to less where it lacks echoes."""
        odds = np.exp((self.similarity - self.similarity[..., :1]) / _TEMPERATURE)
        return odds / odds.sum(-1, keepdims=True) * (self.similarity > FAINTEST)


def literal_echoes(strip: Strip) -> Echoes:
    """Return the echoes at the same pitch, by each slot's struck pitches, held pitches, pitch classes and rhythm."""
    (beat, voice, key, pattern), (onset_beat, onset_voice, _, step) = strip.notes, strip.onsets
    struck, vectors = STRUCK.take(pattern), np.zeros((VOICES, 2 * PITCHES + 12 + STEPS, len(strip.cells)), np.float32)
    vectors[voice, np.where(struck, key, PITCHES + key), beat] = np.where(struck, 10, 5)  # whole, so sums are exact
    vectors[voice, 2 * PITCHES + key % 12, beat] = vectors[onset_voice, 2 * PITCHES + 12 + step, onset_beat] = 6
    return _search(strip, vectors, VIEWS)


def moved_echoes(strip: Strip) -> Echoes:
    """Return the echoes at whatever pitch, by how each slot's outer lines move and by the span of its chords."""
    beat, voice, key, step = strip.onsets
    moment = ((strip.owner[beat] * VOICES + voice) * len(strip.cells) + beat) * STEPS + step
    order = np.argsort(moment, kind="stable")
    first, last = order[np.diff(moment[order], prepend=-1) != 0], order[np.diff(moment[order], append=-1) != 0]
    beat, voice, step, bottom, top = beat[first], voice[first], step[first], key[first], key[last]
    follows = np.diff(strip.owner[beat], prepend=-1) == 0
    top_move, bottom_move = (line - np.roll(line, 1) * follows for line in (top, bottom))
    degrees = np.rint(top_move * 7 / 12).astype(np.int64).clip(-4, 4)  # all that a sequence inside a key keeps

    moves = 13 + 13 + 9
    vectors = np.zeros((VOICES, STEPS * moves + 12, len(strip.cells)), np.float32)
    for move in (top_move % 13, 13 + bottom_move % 13, 30 + degrees):
        vectors[voice, step * moves + move, beat] = 1.0
    chord = top > bottom
    vectors[voice[chord], STEPS * moves + (top - bottom)[chord] % 12, beat[chord]] = 1.0
    return _search(strip, vectors, MOVED_VIEWS)


def _search(strip: Strip, vectors: np.ndarray, views: Views) -> Echoes:
    """Return the echoes of each window in its own excerpt, from [VOICES, facts, beats] `vectors` of the strip."""
    lengths = np.sqrt(np.einsum("vfb,vfb->vb", vectors, vectors))
    sounding = (lengths > 0).cumsum(1, dtype=np.float32)
    scales = []  # for each view, by the beats that could have matched
    for width, other_voice in views:
        most = sounding[:, strip.window + width] - sounding[:, strip.window - width - 1]
        scales.append(1 / np.maximum(most + other_voice * most[::-1], 1)[..., None])

    beat = np.empty((len(strip.window), VOICES, len(views), ECHOES), np.int64)
    similarity, done = np.empty(beat.shape, np.float32), 0
    for excerpt, span, window in zip(strip.excerpts, strip.spans, strip.windows, strict=True):
        beats, count = len(excerpt.roll), window.stop - window.start
        likeness, rows = _running_likeness(vectors, lengths, window, span), slice(done, done + count)
        preference = _preference(strip.place[span], excerpt.gap, window.start - span.start, count)
        total, scores = np.empty((2, VOICES, count, beats), np.float32)
        for view, (width, other_voice) in enumerate(views):
            ahead, behind = (likeness[:, n : n + count, n : n + beats] for n in (_REACH + width, _REACH - width - 1))
            np.subtract(ahead, behind, out=total)
            if other_voice:
                np.multiply(total[::-1], other_voice, out=scores)
                scores += total
            np.multiply(scores if other_voice else total, scales[view][:, rows], out=scores)
            scores += preference
            beat[rows, :, view], similarity[rows, :, view] = _take_best(scores)
        beat[rows] += span.start
        done += count
    return Echoes(beat, similarity.clip(0))


def _running_likeness(vectors: np.ndarray, lengths: np.ndarray, window: slice, span: slice) -> np.ndarray:
    """Return the cosines of [VOICES, beats of the `window`, beats of the `span`], each with `_REACH` more around it.

    They are summed along the diagonals, so that the likeness of two passages is one subtraction.
    """
    near, whole = (slice(of.start - _REACH, of.stop + _REACH) for of in (window, span))
    used = np.flatnonzero(np.einsum("vfb->f", vectors[..., near]))  # the other facts, which are most, add nothing
    units = vectors[:, used, whole] / np.maximum(lengths[:, None, whole], 1e-12)
    rows = units[..., near.start - whole.start : near.stop - whole.start].mT
    likeness = np.empty((rows.shape[1], VOICES, units.shape[2]), np.float32)
    product(rows, units, out=likeness.swapaxes(0, 1))
    # A diagonal runs on from one voice into the next. That saves time, and what it carries over is subtracted again.
    flat = likeness.reshape(len(likeness), -1)
    for row, above in zip(flat[1:, 1:], flat[:-1, :-1], strict=True):
        row += above
    return likeness.swapaxes(0, 1)


def _preference(place: np.ndarray, gap: np.ndarray, start: int, count: int) -> np.ndarray:
    """Return [VOICES, `count` beats from `start`, beats]: no neighbour or gap; rather a near one in the same place."""
    beats, place = len(place), place.astype(np.int32)
    distance = np.abs(np.arange(1 - beats, beats, dtype=np.float32))
    by_distance = sliding_window_view(_EXCLUDED * (distance < 2) - 2e-5 * distance, beats)[::-1]
    preference = _SAME_PLACE_IN_BAR * (place[start : start + count, None] == place)
    preference += by_distance[start : start + count]
    return preference + _EXCLUDED * gap.T[:, None] if gap.any() else preference[None]


def _take_best(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the [window, VOICES, ECHOES] best beats and their scores, which are struck out of `scores`."""
    flat, rows = scores.reshape(-1), np.arange(0, scores.size, scores.shape[2]).reshape(scores.shape[:2])
    beats, values = np.empty((ECHOES, *rows.shape), np.int64), np.empty((ECHOES, *rows.shape), np.float32)
    for rank in range(ECHOES):  # several times as fast as a partial sort
        at = rows + scores.argmax(-1, out=beats[rank])
        values[rank], flat[at] = flat[at], _EXCLUDED
    return beats.T, values.T
