"""Put edits into words."""

from beatedit_hf.music.display.note_names import names_of_edit
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.files.text import printable
from beatedit_hf.music.meters import is_compound
from beatedit_hf.music.piece import Piece


def describe(piece: Piece, edit: Edit) -> str:
    """Return one line on an `edit` that a pipeline made for `piece`: `bar 12, beat 3.5, PIANO: C#4 -> C4 (93%)`.

    The notes of a score are named as it writes them. Beats are those of the bar's meter, such as dotted quarters in
    6/8. For a take, the line ends in `at 1:23.4`, and with a reference it names that score's bar.
    """
    place = f"{_place(piece, edit)}, {part_label(piece, edit)}"
    time = f" at {printable(str(edit['time']))}" if "time" in edit else ""
    return f"{place}: {action_of(piece, edit)} ({edit['score']:.0%}){time}"


def counted_beat(piece: Piece, edit: Edit) -> float:
    """Return the beat of an edit as a musician counts it in its meter. The edit's own `beat` counts quarter notes."""
    length = _beat_length(piece, edit)
    # Back to exact triplets first, so that the rounding of `beat` is not multiplied.
    return edit["beat"] if length == 1 else round(1 + round((edit["beat"] - 1) * 48) / 48 / length, 3)


def track_label(piece: Piece, track: int) -> str:
    """Return the track's name, with its number if the name is missing or shared."""
    if track >= len(piece.track_names):
        return "new track"
    name = piece.track_names[track]
    if not name:
        return f"track {track}"
    return printable(name) + (f" (track {track})" if piece.track_names.count(name) > 1 else "")


def _place(piece: Piece, edit: Edit) -> str:
    bar = edit.get("reference_bar")
    if isinstance(bar, int) and "time" in edit:
        return f"bar {bar}"
    elsewhere = f" (bar {bar} of the reference)" if isinstance(bar, int) and bar != edit["bar"] else ""
    return f"bar {edit['bar']}, beat {counted_beat(piece, edit):g}{elsewhere}"


def part_label(piece: Piece, edit: Edit) -> str:
    """Return the name of the track, or of the lone track's channel, that an edit is in."""
    if not piece.channel_names:
        return track_label(piece, edit["track"])
    return printable(piece.channel_names[edit["channel"]]) or f"channel {edit['channel']}"


def action_of(piece: Piece, edit: Edit) -> str:
    """Return what an edit does, such as `C#4 -> C4` or `remove G3`."""
    note, new = names_of_edit(piece, edit)
    if edit["op"] != "change":
        return f"{edit['op']} {note}"
    target = edit["to"]
    if "pitch" in target:
        note += f" -> {new}"
    if "duration" in target:
        before, after = (_beats(piece, edit, ticks) for ticks in (edit["duration"], target["duration"]))
        note += f", length {before:g} -> {after:g} beats"
    return note


def _beats(piece: Piece, edit: Edit, duration: int) -> float:
    start, end = piece.grid.quarters_at([edit["tick"], edit["tick"] + duration])
    return round(float(end - start) / _beat_length(piece, edit), 2)


def _beat_length(piece: Piece, edit: Edit) -> float:
    """In quarter notes. Meters of 6, 9 and 12 are counted in threes."""
    first_beat = min(piece.grid.beats_of(edit["bar"], edit["bar"]).start, len(piece.grid) - 1)
    beats, unit = piece.meters[first_beat].tolist()
    return 4 / unit * (3 if is_compound((beats, unit)) else 1)
