"""Echoes: for each voice's beat, the other beats of the piece whose surroundings are most like its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatedit_hf.modeling.features.arrays import product
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.music.roll import ONSET, PITCHES, STATES, STEPS, STRUCK, VOICES
from beatedit_hf.tokenization.layout import occupied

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

    beat: np.ndarray
    similarity: np.ndarray  # from 0 to about 1

    @cached_property
    def weight(self) -> np.ndarray:
        """Sums to 1 in a view, or to less where it lacks echoes."""
        odds = np.exp((self.similarity - self.similarity[..., :1]) / _TEMPERATURE)
        return odds / odds.sum(-1, keepdims=True) * (self.similarity > FAINTEST)


class EchoSearch:
    """Finds echoes for the window of an excerpt."""

    def __init__(self, excerpt: Excerpt) -> None:
        self.excerpt, self.cells = excerpt, excerpt.roll.cells
        self.start, self.stop, _ = excerpt.window.indices(len(self.cells))

    @cached_property
    def onsets(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The slot, pitch index and step of each onset of the excerpt."""
        slot, key, pattern = self._notes
        note, step = np.divmod(np.flatnonzero((STATES == ONSET)[pattern]), STEPS)
        return slot[note], key[note], step

    @cached_property
    def literal(self) -> Echoes:
        """The echoes at the same pitch."""
        return self._search(self._describe_pitches(), VIEWS)

    @cached_property
    def moved(self) -> Echoes:
        """The echoes of the same shape, at whatever pitch."""
        return self._search(self._describe_shapes(), MOVED_VIEWS)

    @cached_property
    def _notes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        slot, key = occupied(self.cells)
        return slot, key, self.cells.reshape(-1, PITCHES)[slot, key]

    def _describe_pitches(self) -> np.ndarray:
        """Return a vector for each slot: its struck pitches, held pitches, pitch classes and rhythm."""
        (slot, key, pattern), (struck_slot, _, step) = self._notes, self.onsets
        vectors = np.zeros((len(self.cells) * VOICES, 2 * PITCHES + 12 + STEPS), np.float32)
        vectors[slot, np.where(STRUCK[pattern], key, PITCHES + key)] = np.where(STRUCK[pattern], 1.0, 0.5)
        vectors[slot, 2 * PITCHES + key % 12] = vectors[struck_slot, 2 * PITCHES + 12 + step] = 0.6
        return vectors

    def _describe_shapes(self) -> np.ndarray:
        """Return a vector for each slot that no transposition changes: how its outer lines move, and its chords."""
        slot, key, step = self.onsets
        moment = (slot % VOICES * len(self.cells) + slot // VOICES) * STEPS + step
        order = np.argsort(moment, kind="stable")
        first, last = order[np.diff(moment[order], prepend=-1) != 0], order[np.diff(moment[order], append=-1) != 0]
        slot, step, bottom, top = slot[first], step[first], key[first], key[last]
        top_move, bottom_move = np.diff(top, prepend=0), np.diff(bottom, prepend=0)
        degrees = np.rint(top_move * 7 / 12).astype(np.int64).clip(-4, 4)  # all that a sequence inside a key keeps

        moves = np.zeros((len(self.cells) * VOICES, STEPS, 13 + 13 + 9), np.float32)
        for column in (top_move % 13, 13 + bottom_move % 13, 30 + degrees):
            moves[slot, step, column] = 1.0
        spans = np.zeros((len(moves), 12), np.float32)
        spans[slot[top > bottom], (top - bottom)[top > bottom] % 12] = 1.0
        return np.concatenate([moves.reshape(len(moves), -1), spans], axis=1)

    def _search(self, descriptions: np.ndarray, views: Views) -> Echoes:
        beats, count = len(self.cells), self.stop - self.start
        by_voice = descriptions.reshape(beats, VOICES, -1).swapaxes(0, 1)
        lengths = np.sqrt(np.einsum("vbd,vbd->vb", by_voice, by_voice))
        vectors = np.zeros((VOICES, beats + 2 * _REACH, by_voice.shape[2]), np.float32)
        np.divide(by_voice, lengths.clip(1e-12)[..., None], out=vectors[:, _REACH:-_REACH])
        near = vectors[:, self.start : self.stop + 2 * _REACH]
        likeness = product(near, vectors.mT)
        for row, above in zip(likeness.swapaxes(0, 1)[1:, :, 1:], likeness.swapaxes(0, 1)[:-1, :, :-1], strict=True):
            np.add(row, above, out=row)  # running sums along the diagonals, so that any span is one subtraction
        sounding = near.any(-1).cumsum(1, dtype=np.float32)

        beat = np.empty((count, VOICES, len(views), ECHOES), np.int64)
        similarity = np.empty(beat.shape, np.float32)
        total, scores = np.empty((2, VOICES, count, beats), np.float32)
        for view, (width, other_voice) in enumerate(views):
            last, before = _REACH + width, _REACH - width - 1
            ahead, behind = slice(last, last + count), slice(before, before + count)
            np.subtract(
                likeness[:, ahead, last : last + beats], likeness[:, behind, before : before + beats], out=total
            )
            most = sounding[:, ahead] - sounding[:, behind]
            if other_voice:
                np.multiply(total[::-1], other_voice, out=scores)
                scores += total
            scale = 1 / (most + other_voice * most[::-1]).clip(1)[..., None]  # by the beats that could have matched
            np.multiply(scores if other_voice else total, scale, out=scores)
            scores += self._preference
            beat[:, :, view], similarity[:, :, view] = _take_best(scores)
        return Echoes(beat, similarity.clip(0))

    @cached_property
    def _preference(self) -> np.ndarray:
        """[VOICES, window, beats]: never a neighbour or a gap; rather the same place in the bar, and near."""
        beats, place = len(self.cells), self.excerpt.roll.beat_in_bar.astype(np.int32)
        distance = np.abs(np.arange(1 - beats, beats, dtype=np.float32))
        by_distance = sliding_window_view(_EXCLUDED * (distance < 2) - 2e-5 * distance, beats)[::-1]
        preference = _SAME_PLACE_IN_BAR * (place[self.start : self.stop, None] == place)
        preference += by_distance[self.start : self.stop]
        gap = self.excerpt.gap.T
        return preference + _EXCLUDED * gap[:, None] if gap.any() else preference[None]


def _take_best(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the [window, VOICES, ECHOES] best beats and their scores, which are struck out of `scores`."""
    voice, row = np.ogrid[:VOICES, : scores.shape[1]]
    beats, values = [], []
    for _ in range(ECHOES):  # several times as fast as a partial sort
        beats.append(scores.argmax(-1))
        values.append(scores[voice, row, beats[-1]])
        scores[voice, row, beats[-1]] = _EXCLUDED
    return np.transpose(beats), np.transpose(values)
