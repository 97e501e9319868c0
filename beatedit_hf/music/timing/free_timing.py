"""Lay out a grid on beats in seconds, for a take whose ticks do not follow its beat."""

import numpy as np
from numpy.typing import ArrayLike

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.limits import MAX_BEATS
from beatedit_hf.music.midi.clock import Clock
from beatedit_hf.music.roll import STEPS
from beatedit_hf.music.timing.grid import Grid
from beatedit_hf.music.timing.meter import require_beats_within_limit

SHORTEST_BEAT, LATEST_TIME = 0.01, 1e7  # seconds
LONGEST_DOUBLING = 0.06  # seconds between two times that mean one beat
LONGEST_BEAT = 10  # seconds, as a median
LEAST_COVERED, BEATS_BEYOND = 0.8, 4  # of the notes, which may lie so many beats outside those given
HALF_STEP = 0.5 / STEPS  # in beats


def checked_times(times: ArrayLike, option: str, name: str, at_least: int) -> np.ndarray:
    """Return the user's times in seconds as an array, or raise `OptionError` on what is wrong with them.

    Times that nearly coincide count as one.

    Args:
        option: "beats" or "downbeats", for the message.
        name: what the message calls the piece.
        at_least: the fewest times to accept.
    """
    problem = f"The {option} for {name} must"
    try:
        seconds = np.asarray(times, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise OptionError(f"{problem} be a list of times in seconds.") from None
    if seconds.ndim != 1 or not (np.abs(seconds) < LATEST_TIME).all():
        raise OptionError(f"{problem} be a list of times in seconds.")
    seconds = seconds[~_is_doubled(seconds)]
    if not at_least <= len(seconds) <= MAX_BEATS:
        raise OptionError(f"{problem} number from {at_least} to {MAX_BEATS:,}, not {len(seconds):,}.")
    if len(stalls := np.flatnonzero(np.diff(seconds) < SHORTEST_BEAT)):
        before, after = seconds[stalls[0] : stalls[0] + 2]
        raise OptionError(f"{problem} rise by {SHORTEST_BEAT} s or more, but {after:g} follows {before:g}.")
    return seconds


def require_cover(beats: np.ndarray, onsets: np.ndarray, name: str) -> None:
    """Raise `OptionError` unless the user's `beats` span most of the notes' `onsets`, both in seconds."""
    pace = np.median(np.diff(beats))
    if pace > LONGEST_BEAT:
        raise OptionError(f"The beats for {name} lie {pace:g} s apart; give their times in seconds.")
    inside = (onsets >= beats[0] - BEATS_BEYOND * pace) & (onsets <= beats[-1] + BEATS_BEYOND * pace)
    if inside.mean() < LEAST_COVERED:
        raise OptionError(
            f"The beats for {name} must cover the music, from {onsets.min():.1f} to {onsets.max():.1f} s, "
            f"but they run from {beats[0]:.1f} to {beats[-1]:.1f} s."
        )


def doubled_warnings(times: ArrayLike | None, option: str, name: str) -> list[str]:
    """Return a sentence on the times that `checked_times` has accepted and dropped, if there are any."""
    seconds = np.asarray([] if times is None else times, dtype=np.float64)
    if not len(doubled := np.flatnonzero(_is_doubled(seconds))):
        return []
    before, after = seconds[doubled[0] - 1 : doubled[0] + 1]
    more = f", as do {len(doubled) - 1} more such pairs" * (len(doubled) > 1)
    return [f"The {option} {before:g} and {after:g} for {name} lie so close that they count as one{more}."]


def _is_doubled(seconds: np.ndarray) -> np.ndarray:
    """Return which times only repeat the one before."""
    gaps = np.abs(np.diff(seconds, prepend=np.inf))
    usual = np.quantile(gaps[1:], 0.75) if len(seconds) > 1 else 0
    return gaps < np.clip(0.1 * usual, SHORTEST_BEAT, LONGEST_DOUBLING)


def beats_between(downbeats: np.ndarray, beats_per_bar: int) -> np.ndarray:
    """Return beats that divide each bar evenly, from the first of `downbeats` to the last, all in seconds."""
    bars = np.arange(len(downbeats))
    return np.interp(np.arange(bars[-1] * beats_per_bar + 1) / beats_per_bar, bars, downbeats)


def grid_on_beats(beats: np.ndarray, downbeats: np.ndarray, clock: Clock, span: np.ndarray, name: str) -> Grid:
    """Return a grid of whole bars that lies on the given beats.

    Args:
        beats: at least two rising times in seconds.
        downbeats: times in seconds, each of which starts a bar on its nearest beat.
        clock: the file's, which turns those seconds into its ticks.
        span: the first and last second to cover. The beats continue at their pace until they do.
        name: what an error calls the piece.
    """
    bar_lines = _bar_lines(beats, downbeats)
    bar_length = int(np.bincount(np.diff(bar_lines)).argmax()) if len(bar_lines) > 1 else 4
    first_pace, last_pace = np.median(np.diff(beats[:5])), np.median(np.diff(beats[-5:]))

    # Beats are counted from the first given one, so those before it are negative.
    first_needed = min(0, np.floor((span[0] - beats[0]) / first_pace + HALF_STEP))
    last_needed = len(beats) + max(0, np.ceil((span[1] - beats[-1]) / last_pace))
    require_beats_within_limit(last_needed - first_needed, name)
    before = np.arange(bar_lines[0] - bar_length, first_needed - bar_length, -bar_length)[::-1]
    after = np.arange(bar_lines[-1] + bar_length, last_needed + bar_length + 1, bar_length)
    bar_lines = np.concatenate([before, bar_lines, after]).astype(np.int64)

    index = np.arange(bar_lines[0], bar_lines[-1] + 1)
    known = index.clip(0, len(beats) - 1)
    seconds = beats[known] + (index - known) * np.where(index < 0, first_pace, last_pace)
    bar_starts = np.isin(index[:-1], bar_lines)
    steps = np.full(len(bar_starts), float(STEPS))
    return Grid(clock.seconds.tick_at(seconds), steps, np.cumsum(bar_starts), bar_starts, (bar_length, 4))


def _bar_lines(beats: np.ndarray, downbeats: np.ndarray) -> np.ndarray:
    """Return the index of the beat nearest to each downbeat."""
    if not len(downbeats):
        return np.zeros(1, np.int64)
    inside = (downbeats > 1.5 * beats[0] - 0.5 * beats[1]) & (downbeats < 1.5 * beats[-1] - 0.5 * beats[-2])
    nearest = np.interp(downbeats[inside] if inside.any() else beats[:1], beats, np.arange(len(beats)))
    return np.unique(np.round(nearest).astype(np.int64))
