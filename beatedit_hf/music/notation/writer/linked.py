"""Repeat an edit in the tablature that is linked to its staff."""

from collections import defaultdict
from collections.abc import Sequence

from beatedit_hf.music.notation.sheet import Sheet, Staff, WrittenNote
from beatedit_hf.music.notation.tablature import likeness
from beatedit_hf.music.notation.writer.editor import NoteEdit


def tablature_edits(sheet: Sheet, edits: Sequence[NoteEdit]) -> dict[int, NoteEdit]:
    """Return the same edit for the tablature, by the index of each of `edits` whose note it shows or must show."""
    links = {at: _Link(staff, staff.tablature) for at, staff in enumerate(sheet.staves) if staff.tablature}
    twins = {at: links[edit.staff].twin(edit) for at, edit in enumerate(edits) if edit.staff in links}
    return {at: twin for at, twin in twins.items() if twin}


class _Link:
    def __init__(self, notation: Staff, tablature: Staff) -> None:
        # Both staves have notes, and their lowest show whether they are written an octave apart.
        lowest = [min(note.pitch for note in staff.notes) for staff in (notation, tablature)]
        self._shift = 12 * round((lowest[1] - lowest[0]) / 12)
        self._notes: dict[tuple[int, int], list[WrittenNote]] = defaultdict(list)
        for note in tablature.notes:
            self._notes[likeness(note)].append(note)

    def twin(self, edit: NoteEdit) -> NoteEdit | None:
        new, old = edit.new and edit.new._replace(pitch=edit.new.pitch + self._shift), None
        if edit.old:
            alike = self._notes[likeness(edit.old)]
            if not (old := next((note for note in alike if note.pitch == edit.old.pitch + self._shift), None)):
                return None
            alike.remove(old)
        return edit._replace(old=old, new=new, in_tablature=True)
