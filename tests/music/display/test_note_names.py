import re
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from beatedit_hf.music.display.describe import describe
from beatedit_hf.music.display.piano_roll import draw
from beatedit_hf.music.edits.format import change, removal
from beatedit_hf.music.edits.patching import edit_file
from beatedit_hf.music.edits.placement import additions
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import LOWEST_PITCH, MELODY, GridNotes
from tests.music.notation.scores import note, part, score

CLARINET = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
NAMES = [f"{letter}{sign}4" for letter in "CDEFGAB" for sign in ("", "#", "b")]


def action(piece, edit):
    return re.search(r": (.*) \(", describe(piece, edit))[1]


def written(xml):
    pitches = ((each, int(each.findtext("alter", "0"))) for each in fromstring(xml).iter("pitch"))
    return [it.findtext("step") + "#" * alter + "b" * -alter + it.findtext("octave") for it, alter in pitches]


def test_a_sharp_that_leads_up_is_listed_and_drawn_as_it_is_written():
    piece = read_piece(score(part(note("Cb5") + note("A4") + note("B4"))))
    edits = [removal(piece, 0, 1), change(piece, 1, 1, pitch=70)]
    assert [action(piece, edit) for edit in edits] == ["remove Cb5", "A4 -> A#4"]
    assert written(edit_file(piece, edits).data) == ["A#4", "B4"]
    drawing = draw(piece, edits)
    assert [drawing.name_of(mark) for mark in drawing.marks] == ["B4", "Cb5", "A4", "A#4"]


@pytest.mark.parametrize("seed", range(6))
def test_the_list_names_what_the_score_has_and_what_it_gets(seed):
    rng = np.random.default_rng(seed)
    names = rng.choice(NAMES, 24).tolist()
    bars = ["".join(map(note, names[at : at + 3])) for at in range(0, 24, 3)]
    key = f"<key><fifths>{rng.integers(-6, 7)}</fifths></key>"
    piece = read_piece(score(part(*bars, attributes=key + CLARINET * (seed % 2))))
    edits = [change(piece, at, 1, pitch=piece.notes.pitch[at] + rng.choice([-2, -1, 1, 2])) for at in range(24)]
    before, after = zip(*(action(piece, edit).split(" -> ") for edit in edits), strict=True)
    assert (list(before), list(after)) == (names, written(edit_file(piece, edits).data))


def test_the_notes_of_an_added_chord_suit_each_other_and_keep_their_names_alone():
    piece = read_piece(score(part(note("C5", 3), note("rest", 3), note("C5", 3))))
    keys = np.array([68, 72, 75]) - LOWEST_PITCH
    edits = additions(piece, GridNotes(np.full(3, MELODY), keys, np.full(3, 12), np.full(3, 24)), np.ones(3))
    assert [action(piece, edit) for edit in edits] == ["add Eb5", "add C5", "add Ab4"]
    assert written(edit_file(piece, edits[2:]).data) == ["C5", "Ab4", "C5"]
