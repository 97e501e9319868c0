"""Find the tablature that only shows another staff's notes again, so that they sound once."""

from collections import Counter
from dataclasses import replace

from beatedit_hf.music.notation.attributes import staff_named
from beatedit_hf.music.notation.reading import ReadPart
from beatedit_hf.music.notation.sheet import Staff, WrittenNote
from beatedit_hf.music.notation.to_midi import tick_of

LEAST_SHARED = 0.9  # of the notes; the two kinds of staff may differ over a tie or a grace note


def find_tablature(parts: list[ReadPart]) -> set[tuple[int, int]]:
    """Return the part, from 0, and the number of each staff that is tablature, or marked as another's other form."""
    return {
        (index, staff_named(setting))
        for index, part in enumerate(parts)
        for direction in part.directions
        if direction.element.tag == "attributes"
        for setting in direction.element
        if (setting.findtext("sign") or setting.findtext("staff-type", "")).strip() in ("TAB", "alternate")
    }


def link_tablature(unlinked: list[Staff], places: set[tuple[int, int]]) -> list[Staff]:
    """Return the staves, with each of `places` that doubles its neighbour as that neighbour's `tablature`."""
    staves: list[Staff] = []
    for staff in unlinked:
        pair = sorted([*staves[-1:], staff], key=lambda each: (each.part, each.number) in places)
        if [(each.part, each.number) in places for each in pair] == [False, True] and _doubles(*pair):
            notation, tablature = pair
            is_one_part = sum(each.part == notation.part for each in unlinked) == 2
            name = notation.name[:-2].strip() if is_one_part and notation.part == tablature.part else notation.name
            staves[-1] = replace(notation, name=name, tablature=tablature)  # without the RH of a keyboard
        else:
            staves.append(staff)
    return staves


def likeness(note: WrittenNote) -> tuple[int, int]:
    """Return what a note has in common with its tablature, which some programs put in another octave."""
    return tick_of(note.start), note.pitch % 12


def _doubles(notation: Staff, tablature: Staff) -> bool:
    if notation.tablature or (notation.part != tablature.part and notation.program != tablature.program):
        return False
    shared = Counter(map(likeness, notation.notes)) & Counter(map(likeness, tablature.notes))
    return shared.total() >= LEAST_SHARED * max(len(notation.notes), len(tablature.notes), 1)
