"""Put edits into words."""

from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.files.text import printable
from beatedit_hf.music.midi.keys import note_name
from beatedit_hf.music.piece import Piece


def describe(piece: Piece, edit: Edit) -> str:
    """Return one line on an `edit` that a pipeline made for `piece`: `bar 12, beat 3.5, PIANO: C#4 -> C4 (93%)`."""
    place = f"bar {edit['bar']}, beat {edit['beat']:g}, {_part_label(piece, edit)}"
    return f"{place}: {_action(piece, edit)} ({edit['score']:.0%})"


def track_label(piece: Piece, track: int) -> str:
    """Return the track's name, with its number if the name is missing or shared."""
    if track >= len(piece.track_names):
        return "new track"
    name = piece.track_names[track]
    if not name:
        return f"track {track}"
    return printable(name) + (f" (track {track})" if piece.track_names.count(name) > 1 else "")


def _part_label(piece: Piece, edit: Edit) -> str:
    if not piece.channel_names:
        return track_label(piece, edit["track"])
    return printable(piece.channel_names[edit["channel"]]) or f"channel {edit['channel']}"


def _action(piece: Piece, edit: Edit) -> str:
    key = piece.keys.at(edit["tick"])
    note = note_name(edit["pitch"], key)
    if edit["op"] != "change":
        return f"{edit['op']} {note}"
    target = edit["to"]
    if "pitch" in target:
        note += f" -> {note_name(target['pitch'], key)}"
    if "duration" in target:
        before, after = (_beats(piece, edit["tick"], ticks) for ticks in (edit["duration"], target["duration"]))
        note += f", length {before:g} -> {after:g} beats"
    return note


def _beats(piece: Piece, tick: int, duration: int) -> float:
    return round(float(piece.grid.quarters_at(tick + duration) - piece.grid.quarters_at(tick)), 2)
