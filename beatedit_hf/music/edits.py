"""Edits: JSON-ready dicts, each about one whole note."""

from collections.abc import Iterable
from typing import Literal, NotRequired, TypedDict

import numpy as np

from beatedit_hf.music.grid import is_typed
from beatedit_hf.music.piece import Piece


class Target(TypedDict, total=False):
    pitch: int
    duration: int


class Edit(TypedDict):
    """`track` and `channel` count from 0, `bar` and `beat` from 1. `tick` and `duration` are the file's own ticks."""

    op: Literal["add", "remove", "change"]
    track: int
    channel: int
    bar: int
    beat: float
    tick: int
    pitch: int
    duration: int
    velocity: int
    twin: NotRequired[int]  # which of several notes alike in all of the above; the first has none
    new_track: NotRequired[bool]  # an added note whose track is appended to the file
    to: NotRequired[Target]
    score: float


def removal(piece: Piece, index: int, score: float) -> Edit:
    """Return the edit that removes note `index` of `piece.notes`."""
    return _naming("remove", piece, index, score)


def change(piece: Piece, index: int, score: float, *, pitch: int | None = None, end_step: float | None = None) -> Edit:
    """Return the edit that gives note `index` another MIDI pitch, or ends it on another step, or both."""
    edit = _naming("change", piece, index, score)
    edit["to"] = {}
    if pitch is not None:
        edit["to"]["pitch"] = int(pitch)
    if end_step is not None:
        edit["to"]["duration"] = max(int(piece.grid.tick_at(end_step)) - edit["tick"], 1)
    return edit


def addition(
    piece: Piece, score: float, *, track: int, channel: int, tick: int, pitch: int, duration: int, velocity: int
) -> Edit:
    """Return the edit that adds exactly this note. `placement.additions` works these values out."""
    edit = _edit("add", piece, score, track, channel, tick, pitch, duration, velocity)
    if track == len(piece.track_names):
        edit["new_track"] = True
    return edit


def in_musical_order(edits: Iterable[Edit]) -> list[Edit]:
    """Sort by time, then from the lowest pitch up."""
    return sorted(edits, key=lambda edit: (edit["bar"], edit["beat"], edit["tick"], edit["pitch"], edit["track"]))


def _naming(op: Literal["remove", "change"], piece: Piece, index: int, score: float) -> Edit:
    notes = piece.notes
    columns = (notes.track, notes.channel, notes.tick, notes.pitch, notes.duration, notes.velocity)
    edit = _edit(op, piece, score, *(column[index] for column in columns))
    earlier = slice(np.searchsorted(notes.tick, edit["tick"]), index)
    if twin := int(np.logical_and.reduce([column[earlier] == column[index] for column in columns]).sum()):
        edit["twin"] = twin
    return edit


def _edit(op: Literal["add", "remove", "change"], piece: Piece, score: float, *note: int) -> Edit:
    track, channel, tick, pitch, duration, velocity = map(int, note)
    bar, beat = piece.grid.locate_steps(_as_written(piece, tick))
    return {
        "op": op,
        "track": track,
        "channel": channel,
        "bar": int(bar),
        "beat": round(float(beat), 3),
        "tick": tick,
        "pitch": pitch,
        "duration": duration,
        "velocity": velocity,
        "score": float(score),
    }


def _as_written(piece: Piece, tick: int) -> np.ndarray:
    """Return the step that a reader looks at: a note played just ahead of a bar line belongs to the new bar."""
    steps = piece.grid.steps_at(tick)
    if not piece.free_timing and is_typed(steps):
        sixths = np.round(steps * 6)
        if not piece.played or sixths % 8 == 0:  # in played music, only triplet eighths are told from looseness
            return sixths / 6
    return piece.grid.nearest_step(steps)
