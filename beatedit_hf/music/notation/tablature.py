"""Find the tablature that only shows another staff's notes again, so that they sound once."""

from collections import Counter
from dataclasses import replace
from xml.etree.ElementTree import Element

from beatedit_hf.music.notation.directions import to_number
from beatedit_hf.music.notation.sheet import Sheet, Staff, WrittenNote
from beatedit_hf.music.notation.to_midi import tick_of

LEAST_SHARED = 0.9  # of the notes; the two kinds of staff may differ over a tie or a grace note


def find_tablature(root: Element) -> set[tuple[int, int]]:
    """Return the part, from 0, and the staff number of each tablature staff in a partwise score."""
    return {
        (index, int(to_number(clef.get("number"), 1)))
        for index, part in enumerate(root.findall("part"))
        for clef in part.iterfind("measure/attributes/clef")
        if (clef.findtext("sign") or "").strip() == "TAB"
    }


def link_tablature(sheet: Sheet, places: set[tuple[int, int]]) -> Sheet:
    """Return the sheet with each staff of `places` that doubles its neighbour as that neighbour's `tablature`."""
    staves: list[Staff] = []
    for staff in sheet.staves:
        pair = sorted([*staves[-1:], staff], key=lambda each: (each.part, each.number) in places)
        if [(each.part, each.number) in places for each in pair] == [False, True] and _doubles(*pair):
            notation, tablature = pair
            is_one_part = sum(each.part == notation.part for each in sheet.staves) == 2
            name = notation.name[:-2].strip() if is_one_part and notation.part == tablature.part else notation.name
            staves[-1] = replace(notation, name=name, tablature=tablature)  # without the RH of a keyboard
        else:
            staves.append(staff)
    return replace(sheet, staves=staves)


def likeness(note: WrittenNote) -> tuple[int, int]:
    """Return what a note has in common with its tablature, which some programs put in another octave."""
    return tick_of(note.start), note.pitch % 12


def _doubles(notation: Staff, tablature: Staff) -> bool:
    if notation.tablature or (notation.part != tablature.part and notation.program != tablature.program):
        return False
    shared = Counter(map(likeness, notation.notes)) & Counter(map(likeness, tablature.notes))
    return shared.total() >= LEAST_SHARED * max(len(notation.notes), len(tablature.notes), 1)
