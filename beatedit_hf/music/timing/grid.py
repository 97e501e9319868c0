"""The beat grid: where each beat and bar lies in a file's ticks.

A position in steps is `beat index * 4 + sixteenths into the beat`. Every bar starts a new beat, so the last beat of
a 3/8 bar is short, and the steps that it lacks are skipped.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from beatedit_hf.music.roll import STEPS

TOLERANCE = 1e-6  # in steps; absorbs the rounding of tempo arithmetic


@dataclass(frozen=True, eq=False)
class Grid:
    """At least one whole bar of beats. Positions beyond either end continue at the pace of the nearest beat."""

    beat_ticks: np.ndarray  # [beats + 1] float; the last is where the grid ends
    beat_steps: np.ndarray  # [beats] float; below STEPS for a short beat
    bar_numbers: np.ndarray  # [beats] as a musician reads them
    bar_starts: np.ndarray  # [beats] bool
    meter: tuple[int, int]  # the one that lasts longest

    def __len__(self) -> int:
        return len(self.beat_steps)

    @property
    def beats(self) -> int:
        """The number of beats."""
        return len(self)

    @property
    def first_bar(self) -> int:
        """1, except in a score whose pickup is bar 0 or whose numbers start later."""
        return int(self.bar_numbers[0])

    @property
    def bars(self) -> int:
        """The number of the last bar."""
        return int(self.bar_numbers[-1])

    def beats_of(self, first_bar: int, last_bar: int) -> slice:
        """Return the beats of these bars, both included. Bars that the piece lacks add nothing."""
        return slice(*np.searchsorted(self.bar_numbers, [first_bar, last_bar + 1]).tolist())

    def steps_at(self, ticks: ArrayLike) -> np.ndarray:
        """Return the unrounded position in steps of one tick or an array of them."""
        beat = self._beat_at(ticks)
        return beat * STEPS + (ticks - self.beat_ticks[beat]) / self._step_ticks[beat]

    def quarters_at(self, ticks: ArrayLike) -> np.ndarray:
        """Return the quarter notes that have passed. Unlike steps, these skip nothing after a short beat."""
        beat, into = self._split(self.steps_at(ticks))
        return (self._elapsed_steps[beat] + into) / STEPS

    def tick_at(self, steps: ArrayLike) -> np.ndarray:
        """Return the nearest whole ticks. A step that a short beat lacks lies on the next beat."""
        beat, into = self._split(steps)
        # The steps that a short beat lacks take no time. Only past the grid's end can `into` exceed a beat.
        into = np.where(into < STEPS, np.minimum(into, self.beat_steps[beat]), into)
        into = np.where(into >= STEPS, into - STEPS + self.beat_steps[beat], into)
        return np.floor(self.beat_ticks[beat] + into * self._step_ticks[beat] + 0.5).astype(np.int64)

    def exists(self, steps: ArrayLike) -> np.ndarray:
        """Return whether a note can start on each step: it is on the grid, and no short beat skips it."""
        beat, into = self._split(steps)
        return (into >= 0) & (into < self.beat_steps[beat]) & (self.tick_at(steps) >= 0)

    def nearest_step(self, steps: ArrayLike) -> np.ndarray:
        """Round to whole steps, moving those that a short beat lacks to the next beat."""
        whole = np.floor(np.add(steps, 0.5 + TOLERANCE)).astype(np.int64)
        beat, into = self._split(whole)
        return np.where((into >= self.beat_steps[beat]) & (into < STEPS), (beat + 1) * STEPS, whole)

    def locate(self, ticks: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return the bar and the beat in it, in quarter notes from 1."""
        return self.locate_steps(self.steps_at(ticks))

    def locate_steps(self, steps: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return the bar of each position in steps, and the beat in it, in quarter notes from 1."""
        beat, into = self._split(np.add(steps, TOLERANCE))
        bar = self.bar_numbers[beat]
        steps_before = self._elapsed_steps[beat] - self._elapsed_steps[np.searchsorted(self.bar_numbers, bar)]
        return bar, 1 + np.round((steps_before + into) / STEPS, 5)

    def through(self, steps: int) -> "Grid":
        """Return the whole bars that hold the first `steps` steps."""
        later_bars = np.flatnonzero(self.bar_starts & (np.arange(len(self)) * STEPS >= max(steps, 1)))
        beats = later_bars[0] if len(later_bars) else len(self)
        return replace(
            self,
            beat_ticks=self.beat_ticks[: beats + 1],
            beat_steps=self.beat_steps[:beats],
            bar_numbers=self.bar_numbers[:beats],
            bar_starts=self.bar_starts[:beats],
        )

    def continued(self, bars: int) -> "Grid":
        """Return the grid with so many more bars like its last."""
        first = int(np.flatnonzero(self.bar_starts).max(initial=0))
        more = np.tile(np.arange(first, len(self)), bars)
        return replace(
            self,
            beat_ticks=np.append(self.beat_ticks, self.beat_ticks[-1] + np.cumsum(np.diff(self.beat_ticks)[more])),
            beat_steps=np.append(self.beat_steps, self.beat_steps[more]),
            bar_numbers=np.append(self.bar_numbers, self.bars + np.cumsum(more == first)),
            bar_starts=np.append(self.bar_starts, more == first),
        )

    @cached_property
    def _step_ticks(self) -> np.ndarray:
        return np.diff(self.beat_ticks) / self.beat_steps

    @cached_property
    def _elapsed_steps(self) -> np.ndarray:
        return np.cumsum(self.beat_steps) - self.beat_steps

    def _beat_at(self, ticks: ArrayLike) -> np.ndarray:
        return np.searchsorted(self.beat_ticks[1:-1], ticks, side="right")

    def _split(self, steps: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        beat = np.minimum(np.maximum(steps, 0) / STEPS, len(self) - 1).astype(np.int64)
        return beat, np.subtract(steps, beat * STEPS)


def is_typed(steps: np.ndarray) -> np.ndarray:
    """Return which positions lie exactly on a thirty-second or a triplet, as notation puts them."""
    return np.minimum(*(np.abs(steps - np.round(steps * parts) / parts) for parts in (2, 3))) <= 0.02
