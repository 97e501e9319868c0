"""What a teacher would note on a take that was checked against its score: in words, and on the engraved page."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from textwrap import wrap
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from beatedit_hf.music.display.engraving import MOST_BARS, engrave_bars, partwise
from beatedit_hf.music.display.note_names import names_of_edit
from beatedit_hf.music.edits.format import Edit, time_of
from beatedit_hf.music.notation.sheet import NoteAddress
from beatedit_hf.music.notation.to_midi import FIRST_STAFF_TRACK, lead_in, tick_of
from beatedit_hf.music.notation.writer.marks import EDIT_COLOR, FONT_SIZE, SUGGESTION_COLOR
from beatedit_hf.music.piece import Piece

Result = Mapping[str, Any]
_MOST_LISTED = 8
_WORST_BARS = 5
_LINE = 120  # characters


def lesson_notes(result: Result) -> list[str]:
    """Return lines on the passages played, the right notes, the worst bars and the stops of a `result`."""
    if not result["passages"]:
        return []
    played = [f"{_bars(*it['bars'])} ({time_of(it['start'])} to {time_of(it['end'])})" for it in result["passages"]]
    faults = Counter(edit["op"] for edit in result["edits"])
    lines = [
        f"Played: {_listed(played)}",
        f"Right notes: {np.floor(1000 * result['right_notes']) / 10:g}% "
        f"({faults['change']} wrong, {faults['remove']} extra, {faults['add']} missed)",
    ]
    if worst := Counter(edit["reference_bar"] for edit in result["edits"]).most_common(_WORST_BARS):
        lines.append(f"Most faults: {', '.join(f'bar {bar} ({count})' for bar, count in worst)}")
    if breaks := [f"in bar {bar} {what} ({time_of(time)})" for time, bar, what in sorted(_breaks(result))]:
        lines.append(f"Breaks: {_listed(breaks)}")
    return lines


def engrave_lesson(reference: Piece, piece: Piece, result: Result) -> bytes:
    """Return an SVG page of the MusicXML `reference`, marked with the `result` for a `piece`.

    It has the bars that were played, or only the marked ones if those are too many for a page.
    """
    assert reference.musicxml
    root, heads = partwise(reference.musicxml.data, reference.name), _heads(reference)
    labels: dict[tuple[int, str], Counter[str]] = defaultdict(Counter)  # by note and colour
    for edit in result["edits"]:
        labels[_note_for(reference, edit, result["transposition"]), EDIT_COLOR][_fault(piece, edit)] += 1
    for _, bar, what in _breaks(result):
        labels[int(np.argmax(reference.note_places[:, 0] == bar)), SUGGESTION_COLOR][what] += 1
    measures, notes = [part.findall("measure") for part in root.findall("part")], reference.notes
    for (note, color), counts in labels.items():
        if head := heads.get((notes.track[note], notes.tick[note], notes.pitch[note])):
            text = ", ".join(what + f" ({count} times)" * (count > 1) for what, count in counts.items())
            _mark(measures[head.part][head.measure], head.note, text, color)
    played = {bar for first, last in (it["bars"] for it in result["passages"]) for bar in range(first, last + 1)}
    marked = {int(reference.note_places[note, 0]) for note, _ in labels}
    heading = [part for line in lesson_notes(result) for part in wrap(line, _LINE)]
    return engrave_bars(reference, root, sorted(marked if len(played) > MOST_BARS else played | marked), heading)


def _breaks(result: Result) -> Iterator[tuple[float, int, str]]:
    """Yield the time and the bar of each place where the player did not go straight on, and what happened."""
    for stop in result["stops"]:
        yield stop["start"], stop["bar"], "stopped"
    for earlier, later in pairwise(result["passages"]):
        left, taken_up = earlier["bars"][1], later["bars"][0]
        yield later["start"], left, f"{'went back' if taken_up <= left else 'skipped'} to bar {taken_up}"


def _bars(first: int, last: int) -> str:
    return f"bar {first}" if first == last else f"bars {first}-{last}"


def _listed(entries: list[str]) -> str:
    more = len(entries) - _MOST_LISTED
    return ", ".join(entries[:_MOST_LISTED]) + f", and {more} more" * (more > 0)


def _fault(piece: Piece, edit: Edit) -> str:
    played, _ = names_of_edit(piece, edit)
    return {"change": f"played {played}", "remove": f"extra {played}", "add": "missed"}[edit["op"]]


def _note_for(reference: Piece, edit: Edit, transposition: int) -> int:
    """Return the note that was meant, in whichever octave it was played, or the one nearest to an extra note."""
    chord = np.flatnonzero((reference.note_places.round(3) == (edit["reference_bar"], edit["reference_beat"])).all(1))
    interval = reference.notes.pitch[chord] + transposition - edit.get("to", {}).get("pitch", edit["pitch"])
    return int(chord[np.argmin(np.abs(interval) + 100 * (interval % 12 != 0) * (edit["op"] != "remove"))])


def _heads(reference: Piece) -> dict[tuple[int, int, int], NoteAddress]:
    assert reference.sheet
    lead = float(lead_in(reference.sheet.bars))
    return {
        (track, tick_of(note.start + lead), note.pitch): note.heads[0]
        for track, staff in enumerate(reference.sheet.staves, FIRST_STAFF_TRACK)
        for note in staff.notes
        if note.heads
    }


def _mark(measure: Element, index: int, text: str, color: str) -> None:
    """Put a label over the measure's note of this `index`. A fault also colours it."""
    notes = measure.findall("note")
    if color == EDIT_COLOR and not text.startswith("extra"):
        notes[index].set("color", color)
    stem = next(note for note in reversed(notes[: index + 1]) if note.find("chord") is None or note is notes[0])
    direction = Element("direction", placement="above")
    style = {"font-size": str(FONT_SIZE), "font-style": "normal", "color": color}
    SubElement(SubElement(direction, "direction-type"), "words", style).text = text
    SubElement(direction, "staff").text = notes[index].findtext("staff", "1")
    measure.insert(list(measure).index(stem), direction)
