"""Edits: JSON-ready dicts, each about one whole note."""

import re
from collections.abc import Iterable
from typing import Any, Literal, NotRequired, TypedDict

import numpy as np

from beatedit_hf.music.midi.keys import fifth_of, name_of_fifth
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.symbols.timeline import symbol_at


class Target(TypedDict, total=False):
    """What a change gives a note: a MIDI `pitch`, a `duration` in ticks, or both."""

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
    new_bar: NotRequired[bool]  # an added note that runs past the end of a score, which gains bars for it
    spelling: NotRequired[str]  # the name of the new pitch as it sounds, such as "F#"
    alternative: NotRequired[bool]  # a suggestion that takes the place of any other edit of the same note
    time: NotRequired[str]  # in a take: when the note starts, as in "1:23.4"
    reference_bar: NotRequired[int]  # with a reference: where the note belongs in it
    reference_beat: NotRequired[float]
    tune: NotRequired[int]  # of an ABC book, if one was chosen
    symbols: NotRequired[list[list[Any]]]  # the tick and text of the chord symbols that a score is to print in its bar
    to: NotRequired[Target]
    score: float


def removal(piece: Piece, index: int, score: float) -> Edit:
    """Return the edit that removes note `index` of `piece.notes`, with a `score` from 0 to 1."""
    return _naming("remove", piece, index, score)


def change(piece: Piece, index: int, score: float, *, pitch: int | None = None, end_step: float | None = None) -> Edit:
    """Return the edit that changes note `index` of `piece.notes`.

    Args:
        score: from 0 to 1.
        pitch: the MIDI pitch that it is to sound, if that changes.
        end_step: the position on the grid, in steps, at which the note now ends, if that changes.
    """
    edit = _naming("change", piece, index, score)
    edit["to"] = {}
    if pitch is not None:
        edit["to"]["pitch"] = min(max(int(pitch + piece.notes.pitch[index] - piece.meanings.pitch[index]), 0), 127)
        _spell(piece, edit, int(pitch))
    if end_step is not None:
        edit["to"]["duration"] = max(int(piece.grid.tick_at(end_step)) - edit["tick"], 1)
    return edit


def addition(
    piece: Piece, score: float, *, track: int, channel: int, tick: int, pitch: int, duration: int, velocity: int
) -> Edit:
    """Return the edit that adds exactly this note. `placement.additions` works these values out."""
    edit = _edit(piece, "add", piece.locate(tick), score, track, channel, tick, pitch, duration, velocity)
    if track == len(piece.track_names):
        edit["new_track"] = True
    if piece.musicxml and tick + duration > piece.written_span[1]:
        edit["new_bar"] = True
    _spell(piece, edit, pitch)
    return edit


def spelling_of(edit: Edit) -> int | None:
    """Return an edit's `spelling` in fifths above C, or None unless it has one that names its new pitch."""
    name, pitch = str(edit.get("spelling")), edit["to"].get("pitch", 0) if edit["op"] == "change" else edit["pitch"]
    fits = re.fullmatch("[A-G](#{0,2}|b{1,2})", name) and (7 * fifth_of(name) - pitch) % 12 == 0
    return fifth_of(name) if fits else None


def time_of(seconds: float) -> str:
    """Return a time as a player reads it: "1:23.4"."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def in_musical_order(edits: Iterable[Edit]) -> list[Edit]:
    """Sort by time, then from the lowest pitch up."""
    return sorted(edits, key=lambda edit: (edit["bar"], edit["beat"], edit["tick"], edit["pitch"], edit["track"]))


def _spell(piece: Piece, edit: Edit, pitch: int) -> None:
    chord = symbol_at(piece.symbols, edit["tick"]).chord
    if chord and (name := chord.name_of(pitch)) is not None:
        edit["spelling"] = name_of_fifth(name)


def _naming(op: Literal["remove", "change"], piece: Piece, index: int, score: float) -> Edit:
    notes = piece.notes
    columns = (notes.track, notes.channel, notes.tick, notes.pitch, notes.duration, notes.velocity)
    edit = _edit(piece, op, piece.note_places[index], score, *(column[index] for column in columns))
    earlier = slice(notes.tick.searchsorted(edit["tick"]), index)
    if edit["pitch"] not in notes.pitch[earlier].tolist():
        return edit
    if twin := int(np.logical_and.reduce([column[earlier] == column[index] for column in columns]).sum()):
        edit["twin"] = twin
    return edit


def _edit(piece: Piece, op: Literal["add", "remove", "change"], place: np.ndarray, score: float, *note: int) -> Edit:
    track, channel, tick, pitch, duration, velocity = map(int, note)
    bar, beat = place
    edit: Edit = {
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
    if piece.tune is not None:
        edit["tune"] = piece.tune
    if piece.is_take:  # a player has no bar numbers
        edit["time"] = time_of(float(piece.seconds(tick)))
    return edit
