"""What a caller may ask of an editor or a pipeline, checked once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beatedit_hf.music.accompaniment.pool import style_names
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.midi.keys import pitch_named
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.provenance import AUTO, SOURCES
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES
from beatedit_hf.music.sources import Source
from beatedit_hf.music.symbols.typed import split_bars
from beatedit_hf.music.voices.assignment import Tracks

VOICE_NAMES = ("melody", "accompaniment")
READING_OPTIONS = ("melody", "accompaniment", "beats", "downbeats", "tune")
_RANGES = {"threshold": (0, 1), "temperature": (0, 10), "density": (0.1, 10)}


@dataclass(frozen=True, eq=False)
class Options:
    """The options of one call, as docs/pipelines.md describes them. A bad value raises `OptionError`."""

    bars: tuple[int, int] | None = None
    threshold: float | None = None
    melody: Tracks = None
    accompaniment: Tracks = None
    beats: ArrayLike | None = None
    downbeats: ArrayLike | None = None
    tune: int | None = None
    temperature: float = 0.0
    seed: int = 0
    density: float = 1.0
    voice: str = "accompaniment"
    source: str = AUTO
    reference: Source | Piece | None = None
    suggestions: int | None = None
    chords: str | Sequence[str] | None = None
    pitch_range: tuple[int | str, int | str] | None = None
    style: str | None = None
    like: Any = None

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not (_is(value, Real) and math.isfinite(value) and least <= value <= most):
                raise OptionError(f"{name} must be a number from {least} to {most}, not {value!r}.")
        if not (_is(self.seed, Integral) and self.seed >= 0):
            raise OptionError(f"seed must be a whole number from 0, not {self.seed!r}.")
        if self.tune is not None and not (_is(self.tune, Integral) and self.tune >= 0):
            raise OptionError(f"tune must be the number on a tune's X: line, not {self.tune!r}.")
        if self.voice not in VOICE_NAMES:
            raise OptionError(f"voice must be 'melody' or 'accompaniment', not {self.voice!r}.")
        if not (isinstance(self.source, str) and self.source in (AUTO, *SOURCES)):
            raise OptionError(f"There is no source {self.source!r}; choose from {', '.join((AUTO, *SOURCES))}.")
        if self.suggestions is not None and not (_is(self.suggestions, Integral) and self.suggestions >= 0):
            raise OptionError(f"suggestions must be a whole number from 0, not {self.suggestions!r}.")
        if self.bars is not None and not _is_range(self.bars):
            raise OptionError(f"bars must be the first bar and the last, such as (5, 12), not {self.bars!r}.")
        if self.chords is not None and not (_is_text(self.chords) and any(split_bars(self.chords))):
            raise OptionError(f"chords must be chord symbols, such as 'C | Am F | G7', not {self.chords!r}.")
        _keys(self.pitch_range)
        self._check_figure()

    @property
    def keys(self) -> tuple[int, int]:
        """The lowest and the highest pitch index of a new note, both included."""
        return _keys(self.pitch_range)

    @property
    def finds_voices(self) -> bool:
        """Whether the melody and the accompaniment are left to be found from the file."""
        return self.melody is None and self.accompaniment is None

    @property
    def like_bars(self) -> tuple[int, int] | None:
        """The bars that `like` names, unless it is another file."""
        return (self.like[0], self.like[1]) if _is_range(self.like) else None

    @property
    def asks_for_figure(self) -> bool:
        """Whether the call names the figure that it wants."""
        return self.style is not None or self.like is not None

    @property
    def asks_for_change(self) -> bool:
        """Whether the call wants other notes even where the piece has no fault."""
        return bool(self.temperature or self.density != 1 or self.chords)

    def rng(self) -> np.random.Generator:
        """Return a new generator for `seed`, so that each use of it draws the same numbers."""
        return np.random.default_rng(self.seed)

    def chosen_beats(self, piece: Piece) -> np.ndarray:
        """Return [beats] flags for `bars`, or for the whole piece."""
        grid = piece.grid
        first, last = (grid.first_bar, grid.bars) if self.bars is None else self.bars
        if first < grid.first_bar or last > grid.bars:
            raise OptionError(f"{piece.name} has bars {grid.first_bar} to {grid.bars}, so no bars {first} to {last}.")
        return (grid.bar_numbers >= first) & (grid.bar_numbers <= last)

    def _check_figure(self) -> None:
        if self.style is not None and not (isinstance(self.style, str) and self.style.strip().lower() in style_names()):
            raise OptionError(f"There is no style {self.style!r}; choose from {', '.join(style_names())}.")
        object.__setattr__(self, "style", self.style and self.style.strip().lower())
        if isinstance(self.like, Real | tuple | list | np.ndarray) and not self.like_bars:
            raise OptionError(f"like must be a first bar and a last, such as (1, 4), or a file, not {self.like!r}.")
        if self.style is not None and self.like is not None:
            raise OptionError("style and like each name a figure; give one of them.")
        if self.asks_for_figure and self.voice == "melody":
            raise OptionError("style and like are for an accompaniment, and not for the melody.")


def reading_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a call's `options` that decide how a file is read."""
    return {name: value for name, value in options.items() if name in READING_OPTIONS}


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _is_text(chords: object) -> bool:
    return isinstance(chords, str | list | tuple) and all(isinstance(part, str) for part in chords)


def _keys(pitch_range: Any) -> tuple[int, int]:
    if pitch_range is None:
        return 0, PITCHES - 1
    ends = pitch_range if isinstance(pitch_range, tuple | list | np.ndarray) else ()
    pitches: list[Any] = [pitch_named(end) if isinstance(end, str) else end for end in ends]
    if not _is_range(pitches) or pitches[0] < 0 or pitches[1] > 127:
        raise OptionError(
            "pitch_range must be the lowest note and the highest, as MIDI pitches or as names such as ('E2', 'C5'), "
            f"not {pitch_range!r}."
        )
    lowest, highest = (int(pitch) - LOWEST_PITCH for pitch in pitches)
    if highest < 0 or lowest >= PITCHES:
        raise OptionError(f"pitch_range must hold a key of the piano, from A0 to C8, and {pitch_range!r} does not.")
    return max(lowest, 0), min(highest, PITCHES - 1)


def _is_range(bars: Any) -> bool:
    is_pair = isinstance(bars, tuple | list | np.ndarray) and len(bars) == 2
    return is_pair and all(_is(bar, Integral) for bar in bars) and bars[0] <= bars[1]
