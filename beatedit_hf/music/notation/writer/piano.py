"""Give the notes of a piano part that had none their staves and voices."""

from collections import defaultdict
from collections.abc import Sequence

from beatedit_hf.music.notation.sheet import Sheet
from beatedit_hf.music.notation.to_midi import measure_ticks
from beatedit_hf.music.notation.writer.editor import NoteEdit
from beatedit_hf.music.notation.writer.grand_staff import LOWER, UPPER, choose_clefs, choose_staves, in_second_voice


def laid_out(sheet: Sheet, edits: Sequence[NoteEdit]) -> tuple[list[NoteEdit], list[tuple[str, int]]]:
    """Return the edits with such notes shared between the hands, and the clefs of the new part, if there is one.

    That part's staves count on from the last of the sheet.
    """
    edits, clefs, new = list(edits), [], len(sheet.staves)
    for upper, lower in (*_empty_grand_staves(sheet), (new, new)):
        sounds = {at: edit.new for at, edit in enumerate(edits) if edit.new and edit.staff in (upper, lower)}
        if not sounds:
            continue
        staves = choose_staves(list(sounds.values()), measure_ticks(sheet.bars))
        if upper == new:
            clefs = choose_clefs(staves)
            lower += len(clefs) - 1
        under = [in_second_voice([each for each in staves if staves[each] == staff]) for staff in (UPPER, LOWER)]
        for at, sound in sounds.items():
            staff = upper if staves[sound] == UPPER else lower
            edits[at] = edits[at]._replace(staff=staff, in_second_voice=any(sound in each for each in under))
    return edits, clefs


def _empty_grand_staves(sheet: Sheet) -> list[tuple[int, int]]:
    parts = defaultdict(list)
    for index, staff in enumerate(sheet.staves):
        parts[staff.part].append(index)
    pairs = [(own[0], own[1]) for own in parts.values() if len(own) == 2]
    is_empty = [not (staff.notes or staff.drums or staff.tablature) for staff in sheet.staves]
    return [(upper, lower) for upper, lower in pairs if is_empty[upper] and is_empty[lower]]
