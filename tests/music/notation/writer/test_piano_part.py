"""A piano part for a lead sheet, and new bars at the end of a score."""

import random
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from beatedit_hf.music.display.describe import describe
from beatedit_hf.music.edits.edit_list import dump_edit_list, parse_edit_list
from beatedit_hf.music.edits.patching import edit_file
from beatedit_hf.music.edits.placement import additions
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, GridNotes
from tests.music.notation.scores import REPEAT, harmony, note, on_two_staves, part, score, time, timewise

FULL = note("C5", 3)
FINAL = '<barline location="right"><bar-style>light-heavy</bar-style></barline>'


def edits_for(data, notes, last_bar=0):
    """`notes` are the first step, the step after the last, and the pitches of each chord."""
    rows = [(ACCOMPANIMENT, pitch - LOWEST_PITCH, start, end) for start, end, *pitches in notes for pitch in pitches]
    return additions(read_piece(data).through_bar(last_bar), GridNotes(*np.array(rows).T), np.ones(len(rows)))


def accompanied(data, notes, last_bar=0):
    """Return the edited score, once it is known to sound as the MIDI file does, with no uneven bar."""
    stored = parse_edit_list(dump_edit_list(data, edits_for(data, notes, last_bar)))
    written, midi = edit_file(data, stored), edit_file(data, stored, keep_format=False)
    pieces = [read_piece(each.data) for each in (written, midi)]
    first, second = (sorted(zip(it.notes.tick, it.notes.pitch, it.notes.end, strict=True)) for it in pieces)
    assert (first, written.warnings, pieces[0].warnings) == (second, [], read_piece(data).warnings)
    return fromstring(written.data)


def voices(root):
    """Return the notes of the last part by staff and voice."""
    found = {}
    for each in root.iterfind("part[last()]/measure/note[pitch]"):
        name = each.findtext("pitch/step") + {"1": "#", "-1": "b", None: ""}[each.findtext("pitch/alter")]
        place = f"{each.findtext('staff', '1')}.{each.findtext('voice')}"
        found[place] = f"{found.get(place, '')} {name}{each.findtext('pitch/octave')}".strip()
    return found


def clefs(root):
    return "".join(sign.text for sign in root.iterfind("part[last()]/measure/attributes/clef/sign"))


@pytest.mark.parametrize(
    ("notes", "signs", "expected"),
    [
        ([(0, 4, 48), (4, 8, 55, 60, 64)], "GF", {"1.1": "G3 C4 E4", "2.5": "C3"}),
        ([(0, 12, 36), (4, 8, 48, 52, 55)], "FF", {"1.1": "C3 E3 G3", "2.5": "C2"}),
        ([(0, 12, 43, 59, 62, 67)], "GF", {"1.1": "B3 D4 G4", "2.5": "G2"}),
        ([(0, 2, 48), (2, 4, 55), (4, 6, 60), (6, 8, 64)], "F", {"1.1": "C3 G3 C4 E4"}),
        ([(0, 12, 40), (2, 4, 47), (4, 6, 55)], "FF", {"1.1": "B2 G3", "2.5": "E2"}),
        ([(0, 12, 40), (2, 4, 44), (4, 6, 47)], "F", {"1.1": "G#2 B2", "1.2": "E2"}),
    ],
)
def test_a_figure_gets_the_staves_and_voices_that_it_needs(notes, signs, expected):
    root = accompanied(score(part(FULL), name="Piano"), notes)
    assert (len(root.findall("part")), clefs(root), voices(root)) == (2, signs, expected)


def test_an_empty_grand_staff_is_filled_in_both_hands():
    empty = part(on_two_staves(note("rest", 3), note("rest", 3)), attributes="<staves>2</staves>")
    root = accompanied(score(part(FULL), empty), [(0, 4, 48), (4, 8, 60, 64, 67)])
    assert voices(root) == {"1.1": "C4 E4 G4", "2.2": "C3"}


def test_eighths_are_beamed_in_threes_in_six_eight():
    root = accompanied(score(part(FULL).replace(time(3, 4), time(6, 8))), [(at, at + 2, 48) for at in range(0, 12, 2)])
    assert [beam.text for beam in root.iter("beam")] == ["begin", "continue", "end"] * 2


def test_notes_are_spelled_as_their_chord_symbol_has_them():
    data = score(part(harmony("Db") + FULL, harmony("F#", "dominant") + FULL))
    notes = [(0, 12, 49, 53, 56), (12, 24, 49, 54, 58)]
    assert voices(accompanied(data, notes)) == {"1.1": "Db3 F3 Ab3 C#3 F#3 A#3"}
    assert "add Ab3" in describe(read_piece(data), edits_for(data, notes)[0])


def test_notes_are_cut_to_a_short_first_and_last_bar():
    data = score(part(note("G4"), FULL, note("C5", 2), numbers=(0, 1, 2)))
    notes = [(0, 4, 43), (4, 12, 47), (24, 36, 48), (32, 36, 52)]
    assert [(edit["tick"], edit["duration"]) for edit in edits_for(data, notes)] == [(960, 480), (2880, 960)]
    assert len(accompanied(data, notes).findall("part[1]/measure")) == 3


@pytest.mark.parametrize("form", [bytes, timewise])
@pytest.mark.parametrize(("ending", "numbers"), [(FINAL, "0 1 2 3"), (REPEAT, "0 1 X1 2 3")])
def test_every_part_gains_the_bars_that_new_notes_need(form, ending, numbers):
    upper, lower = (part(note(name), note(name, 2) + ending, numbers=(0, 1)) for name in ("C5", "C3"))
    root = accompanied(form(score(upper, lower)), [(20, 28, 43), (36, 48, 48)], last_bar=3)
    for parent in root.findall("part") or [root]:
        assert " ".join(measure.get("number") for measure in parent.findall("measure")) == numbers
        assert len(parent.findall("measure[last()]//bar-style")) == len(parent.findall(".//bar-style"))


def test_a_note_far_past_the_end_adds_no_bars():
    edit = {"op": "add", "track": 1, "tick": 10**7, "pitch": 60, "duration": 480, "new_bar": True}
    edited = edit_file(data := score(part(FULL)), [edit])
    assert edited.data == data
    assert "outside the written bars" in edited.warnings[0]


@pytest.mark.parametrize("seed", range(4))
def test_any_accompaniment_sounds_as_it_is_written(seed):
    rng = random.Random(seed)
    notes = [
        (at, min(at + rng.choice((1, 2, 4, 6, 12)), 48), rng.randrange(36, 73)) for at in rng.choices(range(46), k=30)
    ]
    assert voices(accompanied(score(part(FULL, FULL)), notes, last_bar=4))
