"""Lay out the grid that a file's time signatures state."""

from typing import SupportsFloat

import numpy as np

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.limits import MAX_BEATS
from beatedit_hf.music.midi.clock import Clock
from beatedit_hf.music.midi.events import METER, Events
from beatedit_hf.music.roll import STEPS
from beatedit_hf.music.timing.grid import Grid

SHORTEST_UNIT = 6  # a sixty-fourth note, as a power of two


def stated_grid(events: Events, clock: Clock, last_tick: int, name: str) -> Grid:
    """Return the bars up to the one that holds `last_tick`. Every time signature starts a bar."""
    horizon = float(clock.quarters.at(last_tick)) + 1
    require_beats_within_limit(horizon, name)
    starts, meters = _meter_changes(events, clock, horizon)
    # A section runs from one time signature to the next. Sections are cut into bars, and then bars into beats.
    bar_length = 4 * meters[:, 0] / meters[:, 1]  # in quarter notes
    spans = np.diff(starts, append=horizon)
    bar_counts = np.ceil(spans / bar_length).astype(np.int64)
    require_beats_within_limit(bar_counts.sum(), name)

    section, bar = _count_within(bar_counts)
    end = starts[-1] + bar_counts[-1] * bar_length[-1]
    bar_lines = np.append(starts[section] + bar * bar_length[section], end)
    beat_counts = np.ceil(np.diff(bar_lines)).astype(np.int64)
    require_beats_within_limit(beat_counts.sum(), name)

    bar, beat = _count_within(beat_counts)
    quarters = np.append(bar_lines[bar] + beat, end)
    beat_ticks = np.round(clock.quarters.tick_at(quarters), 6)
    if (np.diff(beat_ticks) <= 0).any():
        raise MusicFileError(f"{name} has a tempo so fast that its beats have no length.")
    return Grid(beat_ticks, np.diff(quarters) * STEPS, bar + 1, beat == 0, _longest_meter(meters, spans))


def stated_meters(events: Events, clock: Clock, ticks: np.ndarray) -> np.ndarray:
    """Return [ticks, 2] the time signature in force at each of the sorted `ticks`."""
    quarters = clock.quarters.at(ticks) + 1 / 64
    starts, meters = _meter_changes(events, clock, quarters[-1] + 1)
    return meters[np.searchsorted(starts, quarters, side="right") - 1]


def require_beats_within_limit(beats: SupportsFloat, name: str) -> None:
    """Raise `MusicFileError` about `name` if a piece of so many `beats` is too long to read."""
    if float(beats) > MAX_BEATS:
        raise MusicFileError(f"{name} is longer than the limit of {MAX_BEATS:,} beats.")


def _meter_changes(events: Events, clock: Clock, horizon: float) -> tuple[np.ndarray, np.ndarray]:
    """Return when each meter starts, in quarter notes, and the meters: [changes] and [changes, 2]."""
    rows, contents = events.metas(METER)
    # To the nearest sixty-fourth, so that an event a tick late does not make a bar of its own.
    quarters = np.round(clock.quarters.at(events.tick[rows]) * 16) / 16
    changes = {0.0: (4, 4)} | {
        start: (content[0], 2 ** content[1])
        for start, content in zip(quarters.tolist(), contents, strict=True)
        if len(content) >= 2 and content[0] > 0 and content[1] <= SHORTEST_UNIT and start < horizon
    }
    return np.array(list(changes)), np.array(list(changes.values()))


def _longest_meter(meters: np.ndarray, spans: np.ndarray) -> tuple[int, int]:
    return divmod(int(np.bincount(meters[:, 0] * 128 + meters[:, 1], spans).argmax()), 128)


def _count_within(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For counts [2, 3], return the groups [0, 0, 1, 1, 1] and the places in them [0, 1, 0, 1, 2]."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
