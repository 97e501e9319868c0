"""The excerpts of a batch as one long roll, so that each feature is computed once for all of them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.music.roll import ONSET, PITCHES, STATES, STEPS, VOICES
from beatedit_hf.tokenization.layout import divide, occupied

MARGIN = 16  # silent beats around each excerpt. No feature looks further, so no excerpt sees another.


class Strip:
    """Excerpts end to end. Their beats are numbered through.

    Attributes:
        spans, windows: the beats of each excerpt, and those of its window.
        cells: [beats, VOICES, PITCHES] patterns.
        place: [beats] each beat's place in its bar.
        owner: [beats] the excerpt of each beat.
        window: the beats of all the windows, as one array.
    """

    def __init__(self, excerpts: Sequence[Excerpt]) -> None:
        self.excerpts, self.spans, self.windows, first = excerpts, [], [], MARGIN
        for excerpt in excerpts:
            start, stop, _ = excerpt.window.indices(len(excerpt.roll))
            self.spans.append(slice(first, first + len(excerpt.roll)))
            self.windows.append(slice(first + start, first + stop))
            first += len(excerpt.roll) + MARGIN
        self.cells = self.join([excerpt.roll.cells for excerpt in excerpts])
        self.place = self.join([excerpt.roll.beat_in_bar for excerpt in excerpts])
        self.owner = self.join([np.full(len(excerpt.roll), number) for number, excerpt in enumerate(excerpts)])
        self.window = self.around_windows(0)

    def join(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        """Return the [beats, ...] array that holds one of each excerpt, and zeros between them."""
        margin = np.zeros((MARGIN, *arrays[0].shape[1:]), arrays[0].dtype)
        return np.concatenate([margin, *(part for array in arrays for part in (array, margin))])

    def around_windows(self, reach: int) -> np.ndarray:
        """Return the beats of each window in turn, with `reach` more on either side."""
        return np.concatenate([np.arange(window.start - reach, window.stop + reach) for window in self.windows])

    @cached_property
    def notes(self) -> tuple[np.ndarray, ...]:
        """The beat, voice, pitch index and pattern of each cell that sounds."""
        slot, key = occupied(self.cells)
        return *divide(slot, VOICES), key, self.cells.take(slot * PITCHES + key)

    @cached_property
    def onsets(self) -> tuple[np.ndarray, ...]:
        """The beat, voice, pitch index and step of each onset."""
        beat, voice, key, pattern = self.notes
        note, step = divide(np.flatnonzero((STATES == ONSET).take(pattern, 0)), STEPS)
        return beat[note], voice[note], key[note], step
