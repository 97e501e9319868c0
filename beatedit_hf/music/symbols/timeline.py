"""The chord symbols of a piece in time. Each holds until the next."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from beatedit_hf.music.chords import UNKNOWN_CHORD
from beatedit_hf.music.files.text import printable
from beatedit_hf.music.roll import STEPS
from beatedit_hf.music.symbols.names import LONGEST_SYMBOL, Chord
from beatedit_hf.music.timing.grid import Grid

LONGEST_ENDING = 4  # bars for which the last chord may hold, however short the others are
MOST_WARNINGS, MOST_BARS_NAMED = 10, 8


class Symbol(NamedTuple):
    """Without a `chord`, the harmony is unknown from here: its `text` is not understood, or it has none."""

    tick: int
    text: str = ""
    chord: Chord | None = None


def in_order(symbols: Iterable[Symbol]) -> list[Symbol]:
    """Sort by time. Of several on one tick, keep the first that is understood and is not in brackets."""
    ranked = sorted(symbols, key=lambda symbol: (symbol.tick, symbol.chord is None, symbol.text.startswith("(")))
    return list({symbol.tick: symbol for symbol in reversed(ranked)}.values())[::-1]


def symbol_at(symbols: Sequence[Symbol], tick: int) -> Symbol:
    """Return the symbol in force at `tick`."""
    index = bisect_right(symbols, tick, key=lambda symbol: symbol.tick)
    return symbols[index - 1] if index else Symbol(tick)


def with_ending(symbols: list[Symbol], grid: Grid) -> list[Symbol]:
    """Where the symbols stop long before the music does, let the last hold only as long as the longest before it."""
    if len(symbols) < 2 or not (symbols[-1].chord and symbols[-1].chord.tones):
        return symbols
    bar_lines = grid.beat_ticks[:-1][grid.bar_starts]
    bars = np.searchsorted(bar_lines, [symbol.tick + 0.5 for symbol in symbols]) - 1
    longest = max(int(np.diff(bars).max()), 1)
    if len(bar_lines) - bars[-1] <= max(LONGEST_ENDING, 2 * longest):
        return symbols
    return [*symbols, Symbol(round(bar_lines[bars[-1] + longest]))]


def overlaid(symbols: list[Symbol], others: list[Symbol], end: int) -> list[Symbol]:
    """Return `symbols` with `others` in their place, from the first of those up to the tick `end`."""
    before = [symbol for symbol in symbols if symbol.tick < others[0].tick]
    after = [symbol for symbol in symbols if symbol.tick >= end]
    resumed = [] if after and after[0].tick == end else [Symbol(end, "", symbol_at(symbols, end).chord)]
    return [*before, *others, *resumed, *after]


def draw_chords(symbols: Sequence[Symbol], grid: Grid) -> np.ndarray | None:
    """Return the [beats, STEPS] chord of each step, as in `music.chords`, or None if no symbol is understood."""
    if not any(symbol.chord for symbol in symbols):
        return None
    starts = grid.nearest_step(grid.steps_at(np.array([symbol.tick for symbol in symbols])))
    codes = [UNKNOWN_CHORD, *(symbol.chord.code if symbol.chord else UNKNOWN_CHORD for symbol in symbols)]
    latest = np.searchsorted(starts, np.arange(len(grid) * STEPS), side="right")
    return np.array(codes, np.int32)[latest].reshape(-1, STEPS)


def unknown_symbol_warnings(symbols: Sequence[Symbol], grid: Grid, name: str) -> list[str]:
    """Return a sentence for each symbol of the piece `name` that is not understood, with its bars."""
    ticks = defaultdict(list)
    for symbol in symbols:
        if symbol.text and not symbol.chord:
            ticks[symbol.text].append(symbol.tick)
    warnings = []
    for text in list(ticks)[:MOST_WARNINGS]:
        bars = np.unique(grid.locate_steps(grid.nearest_step(grid.steps_at(np.array(ticks[text]))))[0])
        places = ", ".join(f"bar {bar}" for bar in bars[:MOST_BARS_NAMED]) + " and more" * (len(bars) > MOST_BARS_NAMED)
        warnings.append(f"The chord symbol {quoted(text)} in {places} of {name} is unknown, so it is passed over.")
    if len(ticks) > MOST_WARNINGS:
        warnings.append(f"{name} has {len(ticks) - MOST_WARNINGS} more unknown chord symbols.")
    return warnings


def quoted(text: str) -> str:
    """Return a symbol as a message shows it."""
    return f"'{printable(text[:LONGEST_SYMBOL])}'"
