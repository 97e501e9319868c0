"""Apply edits to the MusicXML file that a piece was read from."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from operator import attrgetter
from typing import cast

from beatedit_hf.music.edits.format import Edit, spelling_of
from beatedit_hf.music.edits.note_lookup import find_notes
from beatedit_hf.music.midi.keys import name_of_fifth
from beatedit_hf.music.midi.notes import Notes
from beatedit_hf.music.notation import MusicXMLFile
from beatedit_hf.music.notation.containers import score_xml, with_score_xml
from beatedit_hf.music.notation.sheet import Sheet, WrittenNote
from beatedit_hf.music.notation.to_midi import (
    FIRST_STAFF_TRACK,
    TICKS_PER_QUARTER,
    bar_numbers_at,
    lead_in,
    measure_ticks,
    tick_of,
)
from beatedit_hf.music.notation.writer import NoteEdit, Sound, write_edits
from beatedit_hf.music.notation.writer.markup import Document
from beatedit_hf.music.notation.writer.new_bars import with_bars_until
from beatedit_hf.music.notation.writer.notes import Pitch
from beatedit_hf.music.notation.writer.spelling import Names, Speller
from beatedit_hf.music.notation.writer.symbols import with_symbols


def patch_score(
    score: MusicXMLFile,
    notes: Notes,
    edits: Sequence[Edit],
    name: str,
    *,
    copies: Sequence[Edit] = (),
    mark: bool = False,
    suggestions: Sequence[Edit] = (),
    tags: bool = False,
) -> tuple[bytes, list[str], list[int]]:
    """Return the edited file, a warning for each bar with edits that could not be written, and their indices.

    `notes` are those of the MIDI file that the score was read as, and the edits must be known to apply to that file.
    `copies` follow from them through repeat signs, and count after them.
    With `mark`, the edited notes are coloured and labelled, and in another colour those that `suggestions` name.
    With `tags` too, the file is only fit for engraving: each such note carries the numbers of its labels.
    """
    if not edits and not (mark and suggestions):
        return score.data, [], []
    index = NoteIndex(score.sheet, notes, name)
    suggested = {
        cast(int, edit.get("number", at)): index.suggested(edit) for at, edit in enumerate(suggestions, 1) if mark
    }
    xml = score_xml(score.data, name)
    ends = (edit["tick"] + edit["duration"] for edit in edits if edit["op"] == "add" and edit.get("new_bar"))
    longer, sheet = with_bars_until(xml, score.sheet, max(ends, default=0), name)
    note_edits = index.note_edits(edits) + [copy._replace(is_copy=True) for copy in index.note_edits(copies)]
    edited, left_out = write_edits(longer, sheet, note_edits, suggested if mark else None, tags)
    edited = _with_new_symbols(edited, sheet, [edit for at, edit in enumerate(edits) if at not in left_out])
    edits = [*edits, *copies]
    bars = bar_numbers_at(sheet.bars, [edits[at]["tick"] for at in left_out])
    reasons: dict[tuple[int, str], int] = defaultdict(int)
    for place in sorted(zip(bars, left_out.values(), strict=True)):
        reasons[place] += 1
    warnings = [
        f"{'An edit' if count == 1 else f'{count} edits'} in bar {bar} of {name} "
        f"{'is' if count == 1 else 'are'} left out of the score, because {reason}."
        for (bar, reason), count in reasons.items()
    ]
    is_unchanged = edited == xml or (len(left_out) == len(edits) and not suggested)
    return score.data if is_unchanged else with_score_xml(score.data, edited, name), warnings, list(left_out)


def _with_new_symbols(xml: bytes, sheet: Sheet, edits: Sequence[Edit]) -> bytes:
    """Return the score with the `symbols` of these edits in place of those that their bars had."""
    if not (edits := [edit for edit in edits if "symbols" in edit]):
        return xml
    lines, symbols = list(measure_ticks(sheet.bars)), defaultdict(list)

    def measure_at(tick: int) -> int:
        return max(bisect_left(lines, tick + 1) - 1, 0)

    for tick, text in sorted({(int(tick), text) for edit in edits for tick, text in edit["symbols"]}):
        symbols[measure_at(tick)].append(
            (Fraction(max(tick - int(lines[measure_at(tick)]), 0), TICKS_PER_QUARTER), text)
        )
    return with_symbols(xml, {measure_at(edit["tick"]) for edit in edits}, symbols)


def is_about_writing(warning: str) -> bool:
    """Return whether a warning is one of those that `patch_score` gives."""
    return bool(re.match(r"(An edit|[0-9]+ edits) in bar .* left out of the ", warning, re.DOTALL))


class ScoreNames:
    """Names notes as a score has them, and as `patch_score` would write them. The arguments are as for that."""

    def __init__(self, score: MusicXMLFile, notes: Notes, name: str) -> None:
        self._index = NoteIndex(score.sheet, notes, name)
        self._speller = Speller(Document(score_xml(score.data, name)).root, score.sheet)

    def of_note(self, row: int) -> Pitch | None:
        """Return the written pitch of one of `notes`, or None for a drum or a note that is not written."""
        return self._speller.written(self._index.written_note(row))

    def of_edit(self, edit: Edit) -> Names:
        """Return the written pitches before and after an edit."""
        return self._speller.names([self._index.suggested(edit)])[0]

    def settle(self, additions: Sequence[Edit]) -> None:
        """Give notes that are added together a `spelling`, so that each keeps its name whichever of them are made."""
        for edit, names in zip(additions, self._speller.names(self._index.note_edits(additions)), strict=True):
            edit["spelling"] = name_of_fifth(names.sounding or 0)


class NoteIndex:
    """Finds the written note behind a note of the MIDI file."""

    def __init__(self, sheet: Sheet, notes: Notes, name: str) -> None:
        self._notes, self._name, self._lead = notes, name, float(lead_in(sheet.bars))
        self._staves = [sorted(staff.notes, key=attrgetter("start")) for staff in sheet.staves]

    def note_edits(self, edits: Sequence[Edit]) -> list[NoteEdit]:
        rows = iter(find_notes(self._notes, [edit for edit in edits if edit["op"] != "add"], self._name))
        return [self._addition(edit) if edit["op"] == "add" else self._naming(edit, next(rows)) for edit in edits]

    def suggested(self, edit: Edit) -> NoteEdit:
        """Suggestions are looked up one by one, since several may name the same note."""
        if edit["op"] == "add":
            return self._addition(edit)
        first, last = self._notes.tick.searchsorted([edit["tick"], edit["tick"] + 1]).tolist()
        return self._naming(edit, first + find_notes(self._notes[first:last], [edit], self._name)[0])

    def _addition(self, edit: Edit) -> NoteEdit:
        new = Sound(edit["tick"], edit["duration"], edit["pitch"])
        return NoteEdit(edit["track"] - FIRST_STAFF_TRACK, None, new, name=spelling_of(edit))

    def _naming(self, edit: Edit, row: int) -> NoteEdit:
        staff, old = edit["track"] - FIRST_STAFF_TRACK, self.written_note(row)
        if edit["op"] == "remove":
            return NoteEdit(staff, old, None)
        duration = int(self._notes.duration[row])
        new = Sound(edit["tick"], edit["to"].get("duration", duration), edit["to"].get("pitch", edit["pitch"]))
        return NoteEdit(staff, old, new, resizes=new.duration != duration, name=spelling_of(edit))

    def written_note(self, row: int) -> WrittenNote:
        """Voices in unison are told apart by length, by which the MIDI file's notes are sorted too."""
        track, tick, pitch = (int(column[row]) for column in (self._notes.track, self._notes.tick, self._notes.pitch))
        staff = self._staves[track - FIRST_STAFF_TRACK]
        first, last = (
            bisect_left(staff, it, key=lambda note: tick_of(note.start + self._lead)) for it in (tick, tick + 1)
        )
        alike = [note for note in staff[first:last] if note.pitch == pitch]
        if len(alike) == 1:
            return alike[0]
        earlier = self._notes[int(self._notes.tick.searchsorted(tick)) : row]
        rank = ((earlier.track == track) & (earlier.pitch == pitch)).sum()
        return sorted(alike, key=lambda note: note.end)[rank]
