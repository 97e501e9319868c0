"""Say what was played, in the terms of the reference."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from beatedit_hf.editor.reference.comparison import Comparison
from beatedit_hf.editor.reference.following import running_median
from beatedit_hf.editor.reference.matching import NONE
from beatedit_hf.music.edits.format import Edit, time_of

_FEWEST_NOTES = 3  # of a passage
_FEWEST_ASTRAY = 5
_SHORTEST_STOP = 1.5  # seconds more than the music takes


def report(comparison: Comparison) -> dict[str, Any]:
    """Return the keys that a reference adds to a result. docs/references.md describes them."""
    matching, route = comparison.matching, comparison.route
    heard = np.flatnonzero((matching.partner != NONE) & matching.is_followed)
    stretches = np.split(heard, np.flatnonzero(np.diff(np.cumsum(route.jumps)[heard])) + 1)
    passages: list[dict[str, Any]] = []
    stops, latest = [], 0
    for notes in (notes for notes in stretches if len(notes) >= _FEWEST_NOTES):
        chords = comparison.written.chord[matching.expected.row[matching.partner[notes]]]
        first, last = comparison.written.bars[[chords.min(), chords.max()]].tolist()
        start, end = comparison.played.onset_seconds[notes[0]], comparison.played.offset_seconds[notes].max()
        if passages and chords.min() > latest and first <= passages[-1]["bars"][1] + 1:  # no bar was left out
            first, start = passages[-1]["bars"][0], passages.pop()["start"]
        passages.append({"bars": [first, last], "start": round(float(start), 3), "end": round(float(end), 3)})
        stops += _stops(comparison, notes, chords)
        latest = chords.max()
    judged = matching.is_followed.sum() + matching.is_missed.sum()
    return {
        "passages": passages,
        "stops": stops,
        "right_notes": round(float(np.sum(matching.is_right & matching.is_followed) / max(judged, 1)), 3),
        "transposition": route.transposition,
    }


def remarks(comparison: Comparison) -> list[str]:
    """Return the warnings on another key, and on notes that were left alone because they are other music."""
    name, shift = comparison.piece.name, comparison.route.transposition
    astray = comparison.played.onset_seconds[~comparison.matching.is_followed].tolist()
    steps = f"{abs(shift)} semitone{'s' * (abs(shift) > 1)} {'above' if shift > 0 else 'below'}"
    notices = [f"{name} lies {steps} its reference, and was checked in that key."] * bool(shift)
    if len(astray) >= _FEWEST_ASTRAY:
        where = f"{len(astray)} notes of {name}, the first at {time_of(astray[0])},"
        notices.append(f"{where} do not follow its reference, and were left as they are.")
    return notices


def locate(comparison: Comparison, edits: Iterable[Edit]) -> None:
    """Give each of `edits` its place in the reference, and in a MIDI file its time."""
    piece, written, matching = comparison.piece, comparison.written, comparison.matching
    chords = written.chord[matching.expected.row]
    played = np.where(matching.meant == NONE, comparison.route.chord, chords[matching.meant])
    for edit in edits:
        is_new = edit["op"] == "add"
        onsets = matching.expected.onset[matching.is_missed] if is_new else comparison.played.onset_seconds
        nearest = np.abs(onsets - piece.seconds(edit["tick"])).argmin()
        chord = (chords[matching.is_missed] if is_new else played)[nearest]
        bar, beat = written.piece.note_places[written.note[written.first_notes[chord]]].tolist()
        edit["reference_bar"], edit["reference_beat"] = int(bar), round(beat, 3)
        if not piece.sheet:
            edit["time"] = time_of(float(piece.seconds(edit["tick"])))


def _stops(comparison: Comparison, notes: np.ndarray, chords: np.ndarray) -> list[dict[str, Any]]:
    """A stop is a wait between two chords that takes far longer than the pace around it asks for."""
    reached, first = np.unique(chords, return_index=True)
    onsets = comparison.played.onset_seconds[notes[first]]
    taken, asked = np.diff(onsets), np.diff(comparison.written.times[reached])
    usual = asked * running_median(taken / asked)
    return [
        {"bar": int(comparison.written.bars[reached[at]]), "start": round(onsets[at].item(), 3)}
        | {"end": round(onsets[at + 1].item(), 3)}
        for at in np.flatnonzero((taken > usual + _SHORTEST_STOP) & (taken > 3 * usual))
    ]
