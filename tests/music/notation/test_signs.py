"""What a score's signs mean: which notes sound, which are evidence, and which may be edited."""

import re

import numpy as np
import pytest

from beatedit_hf.music.edits.patching import apply_edits, edit_file
from beatedit_hf.music.edits.placement import additions
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, MELODY, GridNotes
from beatedit_hf.music.voices.assignment import UNREAD
from tests.builders import BEAT, notes_of
from tests.music.notation.scores import hidden, note, on_two_staves, part, score, style
from tests.music.notation.writer.test_writer import START, STOP, add, change, edited, remove, words

BACK = "<backup><duration>36</duration></backup>"
REST, FULL = note("rest", 3), note("C5", 3)
LINE = note("C5") + note("D5") + note("E5")
DIAMOND, SLASH = "<notehead>diamond</notehead>", "<notehead>slash</notehead>"


def read(*bars, attributes=""):
    """Each note as `beat:pitch`, with `=` if it is only evidence and `?` if it is not even that."""
    piece = read_piece(score(part(*bars, attributes=attributes)))
    marks = np.select([piece.voice == UNREAD, ~piece.editable], ["?", "="], "")
    return " ".join(
        f"{tick / BEAT:g}:{key}{mark}"
        for tick, key, mark in zip(piece.notes.tick, piece.notes.pitch, marks, strict=True)
    )


def technical(marks):
    return f"<notations><technical>{marks}</technical></notations>"


def harmonic(kind):
    return technical(f"<harmonic><artificial/><{kind}-pitch/></harmonic>")


def over(name, after):
    return note(name, 3, "<chord/>", after)


def tremolo(kind):
    return f'<notations><ornaments><tremolo type="{kind}">3</tremolo></ornaments></notations>'


HEADS = {
    "slash": (note("B4", after=SLASH) + note("C5", 2), "1:72"),
    "cue": (note("B4", before="<cue/>") + note("C5", 2), "1:72"),
    "small, but played": (note("B4", 3, after='<type size="cue">half</type>'), "0:71"),
    "hidden": (FULL + BACK + hidden(note("C4", 3)), "0:72"),
    "without a head": (FULL + BACK + note("C4", 3, after="<notehead>none</notehead>"), "0:72"),
    "spoken": (note("B4", 3, after="<notehead>x</notehead>"), "0:71?"),
    "quarter tone": (FULL.replace("<alter>0", "<alter>0.5"), "0:72?"),
    "quarter tone by its sign": (note("C5", 3, after="<accidental>quarter-sharp</accidental>"), "0:72?"),
    "bend": (note("C5", 3, after=technical("<bend><bend-alter>2</bend-alter></bend>")), "0:72?"),
    "touched fourth": (note("G4", 3, after=harmonic("base")) + over("C5", DIAMOND + harmonic("touching")), "0:91="),
    "touched fifth, by its head": (note("G4", 3) + over("D5", DIAMOND), "0:86="),
    "all three heads": (
        note("G4", 3, after=harmonic("base")) + over("C5", harmonic("touching")) + over("G6", harmonic("sounding")),
        "0:91=",
    ),
    "natural harmonic": (note("A5", 3, after=technical("<harmonic/>")), "0:81="),
    "lone diamond": (note("D5", 3, after=DIAMOND), "0:74?"),
    "tremolo on one note": (note("C5", 3, after=tremolo("single")), "0:72"),
    "tremolo on two": (
        note("C5", 1.5, after=tremolo("start")) + note("E5", 1.5, after=tremolo("stop")),
        "0:72= 1.5:76=",
    ),
}


@pytest.mark.parametrize("kind", HEADS)
def test_a_head_is_read_as_what_it_means(kind):
    assert read(HEADS[kind][0]) == HEADS[kind][1]


def test_a_quarter_tone_sounds_in_the_midi_file():
    midi = read_piece(score(part(LINE.replace("D</step><alter>0", "D</step><alter>0.5")))).data
    assert read_piece(midi).editable.tolist() == [True, False, True]


def test_pitches_on_a_percussion_staff_are_not_heard():
    assert read(FULL, attributes="<clef><sign>percussion</sign></clef>") == "0:72?"


def test_each_unpitched_instrument_has_its_drum():
    sounds = "".join(
        f'<midi-instrument id="I{key}"><midi-unpitched>{key + 1}</midi-unpitched></midi-instrument>' for key in (36, 42)
    )
    hits = "".join(f'<note><unpitched/><duration>18</duration><instrument id="I{key}"/></note>' for key in (42, 36))
    data = score(part(hits)).replace(b"</score-part>", f"{sounds}</score-part>".encode())
    assert [hit.pitch for hit in notes_of(read_piece(data).data)[1]] == [42, 36]


@pytest.mark.parametrize(
    ("kind", "expected"), [("ossia", "0:72"), ("alternate", "0:72 0:74"), ("regular", "0:72 0:74")]
)
def test_an_ossia_staff_is_not_played(kind, expected):
    details = f'<staves>2</staves><staff-details number="2"><staff-type>{kind}</staff-type></staff-details>'
    assert read(on_two_staves(FULL, note("D5", 3)), attributes=details) == expected


def test_notes_under_a_slash_style_are_not_played_unless_their_voice_is_excepted():
    second = BACK + note("G4", 3, after="<voice>2</voice>")
    bars = (style("slash", "start", "<except-voice>2</except-voice>") + LINE + second, style("slash", "stop") + FULL)
    assert read(*bars) == "0:67 3:72"


def test_a_hidden_note_that_shares_a_head_changes_with_it():
    data = score(part(FULL + BACK + hidden(note("C5")) + hidden(note("C5", 2))))
    assert words(edited(data, change(0, 72, pitch=74))) == "D5 D5 C5"


def test_a_gap_at_the_end_of_a_bar_belongs_to_it():
    assert read(FULL, note("D5") + "<forward><duration>24</duration></forward>", FULL) == "0:72 3:74 6:72"


def test_no_note_is_added_among_slashes():
    piece = read_piece(score(part(LINE, note("B4", after=SLASH) * 3, LINE), part(*[note("B4", 3, after=SLASH)] * 3)))
    start = np.array([8, 12, 24, 0])
    new = GridNotes(np.array([MELODY] * 3 + [ACCOMPANIMENT]), np.full(4, 60 - LOWEST_PITCH), start, start + 8)
    added = [
        (edit["track"], edit["tick"] / BEAT, edit["duration"] / BEAT) for edit in additions(piece, new, np.ones(4))
    ]
    assert added == [(1, 2, 1), (1, 6, 2), (3, 0, 2)]


def test_a_note_that_grows_into_slashes_does_not_join_their_stems():
    data = score(part(note("C5") + note("B4", after=SLASH) * 2))
    assert "+" not in words(edited(data, change(0, 72, duration=3 * BEAT)))


PLAYED, PRINTED = '<tie type="{}"/>', '<notations><tied type="{}"/></notations>'
TIES = {
    "whole": (START, STOP),
    "no stop": (START, ""),
    "only played": (PLAYED.format("start"), PLAYED.format("stop")),
    "only printed": (PRINTED.format("start"), PRINTED.format("stop")),
}


@pytest.mark.parametrize("kind", TIES)
def test_a_tie_makes_one_note_however_it_is_marked_and_outlives_a_repair(kind):
    data = score(part(note("D#5", 3, after=TIES[kind][0]), note("D#5", after=TIES[kind][1]) + note("D#5", 2)))
    xml = edited(data, change(0, 75, pitch=76))
    assert [(each.duration / BEAT, each.pitch) for each in notes_of(read_piece(xml).data)[1]] == [(4, 76), (2, 75)]
    assert xml.count(b"<tie") == data.count(b"<tie")
    assert b"<tie" not in edited(data, remove(0, 75))


def test_a_broken_chord_is_tied_into_the_chord_that_holds_it():
    broken = note("C4", 0.5, after=START) + note("D#4", 0.5, after=START)
    data = score(part(broken + note("C4", 2, after=STOP) + note("D#4", 2, "<chord/>", STOP)))
    assert read_piece(data).notes.end.tolist() == [3 * BEAT] * 2
    assert words(edited(data, change(0.5, 63, pitch=64))) == "C4~ E4~ C4 +E4"


@pytest.mark.parametrize(
    ("bars", "expected"),
    [
        ([note("C5", after=START) + note("rest") + note("C5")], "0:72 2:72"),
        ([note("C5") + note("C5", 2, after=STOP)], "0:72 1:72"),
        ([note("C5", after=PRINTED.format("let-ring")) + note("C5", 2)], "0:72 1:72"),
        ([note("C5", 3, after=START), REST, note("C5", 3, after=STOP)], "0:72 6:72"),
    ],
    ids=["after a rest", "no start", "let ring", "far away"],
)
def test_what_is_no_tie_joins_nothing(bars, expected):
    assert read(*bars) == expected


def test_a_tie_may_cross_to_the_other_staff():
    first, second = (note("C4", 3, after=f"{tie}<staff>{staff}</staff>") for staff, tie in ((1, START), (2, STOP)))
    assert read(first, second, attributes="<staves>2</staves>") == "0:60"


def test_a_new_length_keeps_the_end_of_a_tie_from_before_a_first_ending():
    assert edited(score(part(note("C5", 3, after=STOP))), change(0, 72, duration=BEAT)).count(b'"stop"') == 2


ONE_BAR, TWO_BARS = (style("measure-repeat", "start", bars) for bars in (1, 2))
ENOUGH, LOW = style("measure-repeat", "stop"), note("G4", 3)
BEATS = note("C5") + style("beat-repeat", "start") + note("rest", 2), style("beat-repeat", "stop") + LOW


@pytest.mark.parametrize(
    ("bars", "expected"),
    [
        ([FULL, ONE_BAR + REST, REST, ENOUGH + REST, LOW], "0:72 3:72= 6:72= 12:67"),
        ([FULL, ONE_BAR + FULL, ENOUGH + LOW], "0:72 3:72= 6:67"),
        ([FULL, LOW, TWO_BARS + REST, REST], "0:72 3:67 6:72= 9:67="),
        ([FULL, ONE_BAR + REST, LOW], "0:72 3:72= 6:67"),
        ([ONE_BAR + FULL], "0:72"),
        (BEATS, "0:72 1:72= 2:72= 3:67"),
    ],
    ids=["rests", "written out", "two bars", "never ended", "nothing before", "beats"],
)
def test_a_repeat_sign_sounds_as_what_it_repeats(bars, expected):
    assert read(*bars) == expected


@pytest.mark.parametrize("under", [REST, LINE], ids=["rests", "written out"])
def test_a_repeated_bar_follows_the_edits_of_its_model(under):
    data = score(part(LINE, ONE_BAR + under, ENOUGH + ONE_BAR + under, ENOUGH + LINE))
    edits = [change(0, 72, pitch=71), remove(1, 74), add(2, 79)]
    assert read_piece(apply_edits(data, edits)).notes.pitch.tolist() == [71, 76, 79] * 3 + [72, 74, 76]
    assert notes_of(read_piece(edited(data, *edits)).data) == notes_of(apply_edits(data, edits))


def test_an_edit_that_is_copied_under_a_repeat_sign_is_coloured_but_not_numbered():
    data = score(part(LINE, ONE_BAR + LINE, ENOUGH + LINE))
    marked = edit_file(data, [change(0, 72, pitch=71), add(2, 79)], mark=True).data
    assert (re.findall(rb">(\[.*?\])", marked), marked.count(b"<note color")) == ([b"[1]", b"[2]"], 4)


def test_a_note_that_only_a_sign_stands_for_cannot_be_written():
    data = score(part(FULL, ONE_BAR + REST))
    result = edit_file(data, [change(3, 72, pitch=74)], mark=True)
    assert (result.data, ["repeat sign" in warning for warning in result.warnings]) == (data, [True])


def test_repeat_signs_cannot_multiply_a_score_past_the_limit():
    with pytest.raises(MusicFileError, match="repeat signs stand for more than the limit"):
        read_piece(score(part(FULL + over("E5", "") * 999, ONE_BAR + REST, *[REST] * 300)))


def test_one_of_two_notes_that_a_scanner_put_into_one_voice_leaves_no_rest_over_the_other():
    result = edited(score(part(LINE + BACK + note("G4", 3))), remove(1, 74))
    assert (words(result), read_piece(result).notes.pitch.tolist()) == ("C5 E5 G4", [67, 72, 76])
    assert read_piece(result).notes.tick[-1] == 2 * BEAT
