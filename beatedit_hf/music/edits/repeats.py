"""Carry an edit into the bars and beats that repeat its note through a sign such as %."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import cast

from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.midi.notes import Notes
from beatedit_hf.music.notation.sheet import Sheet
from beatedit_hf.music.notation.to_midi import FIRST_STAFF_TRACK, lead_in, tick_of


def repeated_edits(sheet: Sheet, notes: Notes, edits: Sequence[Edit]) -> list[tuple[Edit, bool]]:
    """Return the edits that follow from `edits`, each with whether the score has written notes for it to change.

    `notes` are those of the MIDI file that `sheet` was read as.
    """
    following, lead = [], float(lead_in(sheet.bars))
    for track, staff in enumerate(sheet.staves, FIRST_STAFF_TRACK):
        own = sorted((edit for edit in edits if staff.repeats and edit["track"] == track), key=_tick)
        for repeat in staff.repeats if own else ():
            start, end, shift = tick_of(repeat.start + lead), tick_of(repeat.end + lead), tick_of(repeat.shift)
            if bisect_left(own, start, key=_tick) < bisect_left(own, end, key=_tick):
                continue  # edits that name the repeat itself say what becomes of it
            sources = own[bisect_left(own, start - shift, key=_tick) : bisect_left(own, end - shift, key=_tick)]
            copies = [copy for edit in sources if (copy := _moved(edit, notes, shift, end))]
            own[(at := bisect_left(own, start, key=_tick)) : at] = copies  # a later sign may repeat these
            following += [(copy, repeat.is_written) for copy in copies]
    return following


def _tick(edit: Edit) -> int:
    return edit["tick"]


def _moved(edit: Edit, notes: Notes, shift: int, end: int) -> Edit | None:
    tick = edit["tick"] + shift
    if edit["op"] == "add":
        return cast(Edit, edit | {"tick": tick, "duration": min(edit["duration"], end - tick)})
    near = notes[slice(*notes.tick.searchsorted([tick - 1, tick + 2]))]  # ticks are rounded
    near = near[(near.track == edit["track"]) & (near.pitch == edit["pitch"])]
    if len(near) != 1:
        return None
    copy = edit | {"tick": int(near.tick[0]), "duration": int(near.duration[0]), "velocity": int(near.velocity[0])}
    if duration := edit.get("to", {}).get("duration"):
        copy["to"] = edit["to"] | {"duration": min(duration, end - tick)}
    return cast(Edit, copy)
