"""Carry a score's own bar numbers inside its MIDI file, in events that players ignore."""

import re
from dataclasses import replace

import numpy as np

from beatedit_hf.music.midi.events import SEQUENCER, Events
from beatedit_hf.music.timing.grid import Grid

PREFIX = b"\x7dBeatEdit bar "  # 0x7D is the manufacturer id set aside for non-commercial use


def bar_tag(number: int) -> bytes:
    """Return the content of the sequencer-specific event that starts a bar."""
    return PREFIX + b"%d" % number


def read_bar_tags(events: Events) -> dict[int, int]:
    """Return the bar numbers by tick; an ordinary MIDI file has none."""
    rows, contents = events.metas(SEQUENCER)
    matches = (re.fullmatch(PREFIX + rb"(\d{1,9})", content) for content in contents)
    return {tick: int(match[1]) for tick, match in zip(events.tick[rows].tolist(), matches, strict=True) if match}


def numbered(grid: Grid, tags: dict[int, int]) -> Grid:
    """Return `grid` with the bar numbers in `tags`, which are by tick, counting on after the last."""
    if not tags:
        return grid
    ticks, numbers = np.array(list(tags)), np.array(list(tags.values()))
    bar_ticks = np.round(grid.beat_ticks[:-1][grid.bar_starts])
    latest = (np.searchsorted(ticks, bar_ticks, side="right") - 1).clip(0)
    bars = np.maximum.accumulate(numbers[latest] + np.cumsum(bar_ticks > ticks[-1]))
    return replace(grid, bar_numbers=bars[np.cumsum(grid.bar_starts) - 1])
