import re

import pytest

from beatedit_hf.music.display import passages
from beatedit_hf.music.display.passages import Shown, engrave_passage
from beatedit_hf.music.edits.format import change, removal
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.piece import read_piece
from tests.music.notation.scores import note, part, score

pytest.importorskip("verovio")

BAR = note("D3") * 3
CHANGE = "<attributes><key><fifths>2</fifths></key><clef><sign>F</sign><line>4</line></clef></attributes>"
OPENING = "<key><fifths>-1</fifths></key><clef><sign>G</sign><line>2</line></clef>"
PIECE = read_piece(score(part(note("D3"), BAR, CHANGE + BAR, *[BAR] * 9, numbers=range(12), attributes=OPENING)))
BASS_CLEF, SHARP, THREE = "E062", "E262", "E083"


def test_a_passage_opens_with_the_clef_key_and_meter_that_hold_there():
    (picture,) = engrave_passage(PIECE, [], (4, 5), 800)
    glyphs = re.findall(r'href="#(E\w+)', picture.svg)
    assert (glyphs[:3], glyphs.count(THREE)) == ([BASS_CLEF, SHARP, SHARP], 1)
    assert [box.bar for box in picture.boxes] == [4, 5]


def test_the_boxes_follow_the_bars_from_line_to_line():
    (picture,) = engrave_passage(PIECE, [], (0, 99), 300)
    places = [(box.top, box.left) for box in picture.boxes]
    assert ([box.bar for box in picture.boxes], picture.width) == (list(range(12)), 300)
    assert places == sorted(set(places))
    assert places[-1][0] > 0.5
    assert all(0 < box.left < box.left + box.width < 1 for box in picture.boxes)


def test_a_crash_of_the_engraver_is_an_error(monkeypatch):
    monkeypatch.setattr(passages, "ENGRAVER", "import os; os._exit(139)")
    with pytest.raises(MusicFileError, match="cannot be engraved"):
        engrave_passage(PIECE, [], (1, 2), 800)


def test_each_edit_has_its_note_or_the_rest_that_it_leaves():
    up, gone, doubt = change(PIECE, 2, 1, pitch=57), removal(PIECE, 3, 1), change(PIECE, 1, 1, pitch=52)
    edits = [Shown(up, True, "#111111"), Shown(gone, True, "#222222"), Shown(doubt, False, None)]
    (picture,) = engrave_passage(PIECE, edits, (1, 1), 800)
    (box,), (first, second, third) = picture.boxes, sorted(picture.heads, key=lambda head: head.left)
    assert [first.edit, second.edit, third.edit] == [2, 0, 1]
    assert box.left < first.left < third.left < box.left + box.width
    assert second.top < first.top
    assert ("was D3" in picture.svg, "?" in picture.svg.partition("<svg")[2]) == (True, False)
