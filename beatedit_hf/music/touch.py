"""Hear slips of the finger in how notes were played: they are quiet, short, and often struck with the next key."""

from typing import NamedTuple

import numpy as np

from beatedit_hf.music.midi.notes import read_programs
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.voices.assignment import UNREAD

CUES = (
    "quiet",  # below the notes nearby in time and pitch
    "quietest",  # below nearly all of them
    "brief",  # on an absolute scale
    "short",  # beside the notes nearby
    "brushed",  # struck together with a key a semitone or a tone away
    "clashing",  # the same, for a semitone alone
    "let_go",  # released while such a key, struck no later, is still down
    "doubled",  # struck together with its octave
    "foreign",  # few notes nearby share its pitch class
    "lone",  # few notes nearby share its pitch
    "trilled",  # alternates quickly with a key a semitone or a tone away
)
QUIET, TRILLED = CUES.index("quiet"), CUES.index("trilled")

NEARBY = 20  # notes on either side that a note is compared with
TOGETHER_SECONDS = 0.035  # keys struck twice as far apart are not together at all
TRILL_SECONDS = 0.25  # the longest time in which a trill returns to a key
DYNAMIC = 20  # about the velocity from one dynamic mark to the next
LEAST_QUIET = 0.25  # in dynamics; a grace note at full strength is meant
FEWEST_VELOCITIES = 16
LAST_PIANO_PROGRAM = 7


class Take(NamedTuple):
    """Notes as they were played, in parallel arrays."""

    onset_seconds: np.ndarray
    offset_seconds: np.ndarray
    pitch: np.ndarray
    velocity: np.ndarray


def has_touch(piece: Piece) -> bool:
    """Whether fingers on a piano set the velocities, and not a score's dynamics or the mix of a band."""
    notes = piece.notes[piece.voice != UNREAD]
    if len(np.unique(notes.velocity)) < FEWEST_VELOCITIES:
        return False
    by_part = notes.velocity[np.argsort(notes.part, kind="stable")]
    uneven = np.mean(np.diff(by_part) != 0) > 0.75
    return bool(uneven and read_programs(piece.events, notes).max() <= LAST_PIANO_PROGRAM)


def is_live(piece: Piece) -> bool:
    """Whether a pianist played this without a click, so that nobody has edited it since."""
    return piece.free_timing and has_touch(piece)


def take_of(piece: Piece) -> Take:
    """Return the notes that the model reads, in seconds."""
    notes = piece.notes[piece.voice != UNREAD]
    return Take(piece.seconds(notes.tick), piece.seconds(notes.end), notes.pitch, notes.velocity)


def is_suspect(cues: np.ndarray) -> np.ndarray:
    """Return which rows of [notes, CUES] may be slips. Trills and notes of normal strength are left to the model."""
    return (cues[:, QUIET] > LEAST_QUIET) & (cues[:, TRILLED] == 0)


def touch_cues(
    onset_seconds: np.ndarray, offset_seconds: np.ndarray, pitch: np.ndarray, velocity: np.ndarray
) -> np.ndarray:
    """Return [notes, CUES] for parallel arrays of notes in any order. Each cue lies between 0 and 3."""
    cues = np.zeros((len(pitch), len(CUES)))
    if len(pitch) < 2:
        return cues
    order = np.lexsort((pitch, onset_seconds))
    onset, offset, pitch = onset_seconds[order], offset_seconds[order], pitch[order].astype(np.int8)
    strength = velocity[order].astype(np.float32) / DYNAMIC
    length = np.log((offset - onset).clip(0.02, 1), dtype=np.float32)

    # From here on, arrays are [2 * NEARBY, notes]: each neighbour, relative to the note.
    delay = (_nearby(onset) - onset).astype(np.float32)
    interval = np.abs(_nearby(pitch) - pitch)
    adjacent, same_class = (interval == 1) | (interval == 2), _nearby(pitch % 12) == pitch % 12
    together = (2 - np.abs(delay) / TOGETHER_SECONDS).clip(0, 1)
    # Weights that sum to 1 over the neighbours, and favour those near in time and pitch.
    closeness = np.exp(-(2 * np.abs(delay) + interval / np.float32(6)).clip(max=20))
    closeness /= closeness.sum(0)
    louder = _nearby(strength) - strength
    # In the order of CUES.
    columns = [
        (closeness * louder).sum(0).clip(0, 3),
        np.partition(louder, 2, axis=0)[2].clip(0, 2),
        (np.log(0.12) - length).clip(0),
        ((closeness * _nearby(length)).sum(0) - length).clip(0, 1.5),
        (together * adjacent).max(0),
        (together * (interval == 1)).max(0),
        (adjacent & (delay < TOGETHER_SECONDS) & (_nearby(offset) > offset + TOGETHER_SECONDS)).any(0),
        (together * (interval == 12)).max(0),
        1 / (1 + same_class.sum(0) / 2),
        1 / (1 + (interval == 0).sum(0)),
        _in_trill(delay, interval == 0, adjacent),
    ]
    cues[order] = np.column_stack(columns)
    return cues


def _nearby(values: np.ndarray) -> np.ndarray:
    """Return [2 * NEARBY, notes]: the values of the notes before and after each, mirrored at the ends."""
    shifted = np.lib.stride_tricks.sliding_window_view(np.pad(values, NEARBY, "reflect"), len(values))
    return np.delete(shifted, NEARBY, axis=0)


def _in_trill(delay: np.ndarray, same: np.ndarray, adjacent: np.ndarray) -> np.ndarray:
    """Mark notes whose key is struck again at once, with the next key in between."""
    trilled = np.zeros(delay.shape[1], bool)
    for gap in (delay, -delay):
        again = np.where(same & (gap > 0), gap, np.inf).min(0)
        between = adjacent & (gap > 0.25 * again) & (gap < 0.75 * again)
        trilled |= (again < TRILL_SECONDS) & between.any(0)
    return trilled
