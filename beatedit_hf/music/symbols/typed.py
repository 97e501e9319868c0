"""Read chords as a person types them, such as "C | Am F | % | G7/B", and lay them on bars."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.symbols.names import parse_chord
from beatedit_hf.music.symbols.timeline import Symbol, quoted
from beatedit_hf.music.timing.grid import TOLERANCE, Grid

REPEAT = "%"
HOLDS = ("/", ".", "-", REPEAT)  # among the chords of a bar, each gives the chord before it another share
_WORD = re.compile(r"(?:[^\s(]|\([^()]{0,20}\)|\()+")


def split_bars(chords: str | Sequence[str]) -> list[list[str]]:
    """Return the words of each bar, from one text with bar lines or from a text for each bar."""
    if not isinstance(chords, str):
        chords = "| " + " | ".join(chords) + " |" if chords else ""
    if " | " in chords:  # where bar lines are spaced, two together are a double bar line and not an empty bar
        chords = chords.replace("||", "|")
    lines = [line.strip() for line in chords.replace("\ufeff", "").splitlines() if line.strip()]
    bars = [bar for line in lines for bar in line.removeprefix("|").removesuffix("]").removesuffix("|").split("|")]
    return [_WORD.findall(bar) for bar in bars]


def spelled_out(bars: list[list[str]], first_bar: int) -> list[list[str]]:
    """Return the bars with a chord symbol for every repeat. Anything else raises `OptionError`, which names its bar."""
    full: list[list[str]] = []
    for number, words in enumerate(bars, first_bar):
        if full and words in ([], [REPEAT]):
            full.append(full[-1])
            continue
        symbols = full[-1][-1:] if full else []
        for word in words or [REPEAT]:
            if word in HOLDS and not symbols:
                raise OptionError(f"The chords begin with a repeat in bar {number}, which has no chord to repeat.")
            if word not in HOLDS and not parse_chord(word):
                raise OptionError(
                    f"The chord symbol {quoted(word)} in bar {number} is unknown; write chords as in Bb, F#m7 or D/F#."
                )
            symbols.append(symbols[-1] if word in HOLDS else word)
        full.append(symbols[-len(words) :])
    return full


def lay_out(bars: list[list[str]], first_bar: int, grid: Grid) -> Iterator[Symbol]:
    """Yield the symbols of bars that are `spelled_out`."""
    for number, words in enumerate(bars, first_bar):
        beats = grid.beats_of(number, number)
        if beats.start == beats.stop:  # a score's numbers may skip
            continue
        steps = float(grid.beat_steps[beats].sum())
        if len(words) > math.ceil(steps):
            raise OptionError(f"There are {len(words)} chords in bar {number}, which is more than one a sixteenth.")
        lines = np.append(0, np.cumsum(grid.beat_steps[beats]))
        starts = np.ceil(np.arange(len(words)) * steps / len(words) - TOLERANCE)  # equal shares, in whole steps
        ticks = np.interp(starts, lines, grid.beat_ticks[beats.start : beats.stop + 1]).tolist()
        yield from (Symbol(round(tick), word, parse_chord(word)) for tick, word in zip(ticks, words, strict=True))
