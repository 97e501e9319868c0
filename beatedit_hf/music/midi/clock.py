"""Convert between ticks, quarter notes and seconds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beatedit_hf.music.midi.events import TEMPO, Events

DEFAULT_QUARTER_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class Timeline:
    """A quantity that grows with the ticks, at a steady rate from each knot to the next."""

    ticks: np.ndarray
    values: np.ndarray
    ticks_per_unit: np.ndarray

    @classmethod
    def from_rates(cls, ticks: np.ndarray, ticks_per_unit: np.ndarray) -> "Timeline":
        """Start from 0 at the first of the sorted `ticks`. Each rate holds from its tick to the next."""
        return cls(ticks, np.concatenate([[0], np.cumsum(np.diff(ticks) / ticks_per_unit[:-1])]), ticks_per_unit)

    def at(self, ticks: ArrayLike) -> np.ndarray:
        """Return the value at one tick or an array of them."""
        knot = np.maximum(np.searchsorted(self.ticks, ticks, side="right") - 1, 0)
        return self.values[knot] + (ticks - self.ticks[knot]) / self.ticks_per_unit[knot]

    def tick_at(self, values: ArrayLike) -> np.ndarray:
        """Return the unrounded ticks at which `values` are reached."""
        knot = np.maximum(np.searchsorted(self.values, values, side="right") - 1, 0)
        return self.ticks[knot] + (values - self.values[knot]) * self.ticks_per_unit[knot]


@dataclass(frozen=True, eq=False)
class Clock:
    """A file's ticks as seconds and as quarter notes: `clock.seconds.at(ticks)`, `clock.quarters.tick_at(4)`."""

    seconds: Timeline
    quarters: Timeline
    states_tempo: bool


def read_clock(events: Events) -> Clock:
    """Return the clock that the tempo events of all tracks state. Before the first, the tempo is 120."""
    rows, contents = events.metas(TEMPO)
    microseconds = np.array([int.from_bytes(content[:3], "big") * (len(content) >= 3) for content in contents])
    valid = microseconds > 0
    ticks = np.concatenate([[0], events.tick[rows[valid]]])
    quarter_seconds = np.concatenate([[DEFAULT_QUARTER_SECONDS], microseconds[valid] / 1e6])

    division, origin = events.layout.division, np.zeros(1)
    if division & 0x8000:  # SMPTE: ticks measure time, and the tempo says how many make a quarter note
        frames = 256 - (division >> 8)
        per_second = (30_000 / 1001 if frames == 29 else frames) * (division & 0xFF)
        seconds = Timeline.from_rates(origin, np.array([per_second]))
        quarters = Timeline.from_rates(ticks, per_second * quarter_seconds)
    else:
        seconds = Timeline.from_rates(ticks, division / quarter_seconds)
        quarters = Timeline.from_rates(origin, np.array([division]))
    return Clock(seconds, quarters, bool(valid.any()))
