import io
import re
import zipfile
from xml.etree.ElementTree import fromstring

import pytest

from beatedit_hf.music.edits.patching import apply_edits, edit_file
from beatedit_hf.music.errors import EditListError
from beatedit_hf.music.notation.writer import EDIT_COLOR, SUGGESTION_COLOR
from beatedit_hf.music.piece import read_piece
from tests.builders import BEAT, notes_of, song
from tests.music.notation.scores import REPEAT, guitar, note, part, played_by_verovio, score, timewise, zipped

FULL = note("C5", 3)
CLARINET = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
START, STOP = (f'<tie type="{side}"/><notations><tied type="{side}"/></notations>' for side in ("start", "stop"))


def key(sharps):
    return f"<key><fifths>{sharps}</fifths></key>"


def slur(side):
    return f'<notations><slur type="{side}"/></notations>'


def eighth(name, beam):
    return note(name, 0.5, after=f'<type>eighth</type><beam number="1">{beam}</beam>')


def remove(beat, pitch):
    return {"op": "remove", "track": 1, "tick": round(beat * BEAT), "pitch": pitch}


def change(beat, old, **target):
    return remove(beat, old) | {"op": "change", "to": target}


def add(beat, pitch, beats=1, **fields):
    return remove(beat, pitch) | {"op": "add", "duration": round(beats * BEAT)} | fields


def edited(data, *edits, **options):
    result = edit_file(data, edits, **options)
    assert result.warnings == []
    return result.data


def words(xml, at=0):
    """A part as text: `+` joins a chord, `!` is a printed accidental, `~` a tie and `r` a rest."""

    def word(each):
        alter = int(each.findtext("pitch/alter", "0"))
        name = each.findtext("pitch/step", "r") + "#" * alter + "b" * -alter + each.findtext("pitch/octave", "")
        signs = {"+": "chord", "!": "accidental", "~": "tie[@type='start']"}
        chord, accidental, tie = (sign * (each.find(path) is not None) for sign, path in signs.items())
        return f"{chord}{name}{accidental}{tie}"

    bars = fromstring(xml).findall("part")[at]
    return " | ".join(" ".join(word(each) for each in bar.iter("note")) for bar in bars)


def texts(xml, path):
    return [each.text for each in fromstring(xml).iterfind(f".//{path}")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-2"])
def test_only_the_named_note_changes_whatever_the_spelling_of_the_file(encoding):
    bar = "\r\n <!-- </measure> <note> --><print  new-system='yes' />" + note("D5", 3, after="<lyric>&#233;ł</lyric>")
    data = score(part(FULL, bar), name="Głos &amp; <![CDATA[</part>]]>", encoding=encoding)
    assert apply_edits(data, [], keep_format=True) == data
    expected = data.decode(encoding).replace("<step>D</step><alter>0</alter>", "<step>E</step>").encode(encoding)
    assert apply_edits(data, [change(3, 74, pitch=76)], keep_format=True) == expected


def test_an_archive_keeps_its_other_members():
    members = {"mimetype": b"music", "air.xml": score(part(FULL)), "cover.png": b"\x89PNG"}
    result = edit_file(data := zipped(members), [remove(0, 72)])
    with zipfile.ZipFile(io.BytesIO(result.data)) as archive:
        assert (result.format, archive.namelist()) == ("mxl", list(members))
        assert (archive.read("cover.png"), words(archive.read("air.xml"))) == (b"\x89PNG", "r")
    assert edited(data) == data


def test_midi_stays_midi_and_a_score_becomes_midi_unless_it_is_kept():
    assert edit_file(song(), []) == (song(), "midi", [], 0)
    assert apply_edits(score(part(FULL)), []).startswith(b"MThd")


def test_an_edit_for_another_score_is_refused():
    with pytest.raises(EditListError, match="no such note"):
        edit_file(score(part(FULL)), [remove(0, 73)])


@pytest.mark.parametrize(
    ("attributes", "names", "sounding", "expected"),
    [
        (key(-3), "Eb4 G4 C5", (67, 68), "Eb4 Ab4 C5"),
        (key(3), "E4 A4 B4", (69, 68), "E4 G#4 B4"),
        (key(0), "E4 G4 A4", (67, 68), "E4 G#4! A4"),
        (key(0), "C5 A4 G4", (69, 68), "C5 Ab4! G4"),
        (key(6), "C#4 E4 F#4", (64, 65), "C#4 E#4 F#4"),
        (key(-6), "Gb4 C5 Bb4", (72, 71), "Gb4 Cb5 Bb4"),
        (key(2) + CLARINET, "D5 G5 A5", (77, 76), "D5 F#5 A5"),
        (key(0), "G4 F4 F4", (65, 66), "G4 F#4! F4!"),
        (key(1), "G4 F#4 F#4", (66, 65), "G4 F4! F#4!"),
        (key(0), "G4 F#4 F#4", (66, 64), "G4 E4 F#4!"),
    ],
)
def test_a_new_pitch_is_spelled_in_its_key_and_line_and_later_notes_keep_theirs(attributes, names, sounding, expected):
    data = score(part("".join(map(note, names.split())), attributes=attributes))
    assert words(edited(data, change(1, sounding[0], pitch=sounding[1]))) == expected


def test_tied_notes_change_together_and_carry_no_accidental_to_the_next_note():
    data = score(part(note("F4", 3, after=START), note("F4", after=STOP) + note("F#4", 2)))
    assert words(edited(data, change(0, 65, pitch=66))) == "F#4!~ | F#4 F#4!"
    assert words(edited(data, remove(0, 65))) == "r | r F#4!"


def test_a_tie_between_two_pitches_is_whole_once_they_agree():
    data = score(part(note("F#4", 3, after=START), note("F4", 3, after=STOP)))
    xml = edited(data, change(3, 65, pitch=66))
    assert (xml.count(b"<tie"), read_piece(xml).notes.duration.tolist()) == (4, [6 * BEAT])


def test_a_chord_keeps_its_lyric_and_slur_when_its_first_note_goes():
    first = note("C5", 2, after=slur("start") + "<lyric><text>la</text></lyric>") + note("E5", 2, "<chord/>")
    xml = edited(score(part(first + note("G5", after=slur("stop")))), remove(0, 72))
    assert (words(xml), texts(xml, "lyric/text"), xml.count(b"<slur")) == ("E5 G5", ["la"], 2)


def test_a_slur_moves_off_a_removed_note_or_goes_with_it():
    data = score(part(note("C5", after=slur("start")) + note("D5") + note("E5", after=slur("stop"))))
    assert texts(edited(data, remove(0, 72)), "slur/../../pitch/step") == ["D", "E"]
    assert b"<slur" not in edited(data, remove(0, 72), remove(1, 74))


def test_beams_close_around_a_removed_note():
    bar = eighth("C5", "begin") + eighth("D5", "continue") + eighth("E5", "continue") + eighth("F5", "end") + note("G5")
    assert texts(edited(score(part(bar)), remove(0.5, 74)), "beam") == ["begin", "end"]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (add(0, 76), "C5 +E5 r | r"),
        (add(1, 76), "C5 E5 r | r"),
        (add(2, 76, 2), "C5 r E5~ | E5 r r"),
        (add(0, 64, 2), "C5 r E4 r | r"),
        (add(1, 76, 1 / 3), "C5 E5 r r | r"),
        (change(0, 72, duration=BEAT // 2), "C5 r r | r"),
        (change(0, 72, duration=4 * BEAT), "C5~ | C5 r r"),
    ],
    ids=["chord", "rest", "tie", "free voice", "triplet", "shorter", "longer"],
)
def test_a_note_joins_a_chord_replaces_a_rest_or_takes_a_free_voice(edit, expected):
    data = score(part(note("C5") + note("rest", 2), note("rest", 3)))
    xml = edited(data, edit)
    assert words(xml) == expected
    assert notes_of(read_piece(xml).data) == notes_of(apply_edits(data, [edit]))


def test_a_note_keeps_its_lyric_at_a_new_length():
    data = score(part(note("C5", 3, after="<lyric><text>la</text></lyric>")))
    assert texts(edited(data, change(0, 72, duration=BEAT)), "lyric/../pitch/step") == ["C"]


def test_finer_divisions_hold_for_one_bar_only():
    data = score(part(FULL, note("rest", 3), FULL))
    xml = edited(data, edit := add(3, 76, 1 / 8))
    assert texts(xml, "divisions") == ["12", "24", "12"]
    assert notes_of(read_piece(xml).data) == notes_of(apply_edits(data, [edit]))


def test_a_rest_of_several_bars_ends_ahead_of_a_new_note():
    style = "<measure-style><multiple-rest>3</multiple-rest></measure-style>"
    data = score(part(*[note("rest", 3)] * 3, FULL, attributes=style))
    assert texts(edited(data, add(6, 76)), "multiple-rest") == ["2"]


def test_a_lead_sheet_gains_a_piano_part_in_its_sounding_key():
    whole = note("D5", 3, after="<type>half</type><dot/>")
    data = score(part(whole, whole + REPEAT, attributes=key(2) + CLARINET))
    xml = edited(data, *(add(0, pitch, 3, track=2, new_track=True) for pitch in (48, 64, 67)))
    assert (words(xml, 1), texts(xml, "fifths"), xml.count(b"<repeat")) == ("E4 +G4 C3 | r r", ["2", "0"], 2)
    assert {48, 64, 67} < {pitch for start, _, pitch in played_by_verovio(xml) if start == 0}


def test_marks_colour_edits_and_suggestions_differently():
    data = score(part(note("C5") + note("D5") + note("E5"), note("F5", 3)))
    suggestions = [change(2, 76, pitch=75), add(4, 60)]
    xml = edited(data, remove(0, 72), change(1, 74, pitch=73), mark=True, suggestions=suggestions)
    assert re.findall(r'<note color="(.*?)"', xml.decode()) == [EDIT_COLOR] * 2 + [SUGGESTION_COLOR] * 2
    assert words(xml).endswith("E5 | F5")
    assert texts(xml, "words") == ["[1] removed C5", "[2] was D5", "1. E5 to Eb5?", "2. add C4?"]


def test_a_note_that_leaves_a_chord_is_marked_on_those_that_remain():
    data = score(part(note("C5", 3), note("C5", 3) + note("Gb5", 3, before="<chord/>"), note("rest", 3)))
    edits = [remove(3, 78), add(6, 60), add(7, 62)]
    xml = edited(data, *edits, mark=True)
    bars = fromstring(xml).findall("part/measure")
    assert [(each.tag, each.get("color")) for each in bars[1]] == [("direction", None), ("note", EDIT_COLOR)]
    assert texts(xml, "words") == ["[1] removed Gb5", "[2-3] added"]
    assert read_piece(xml).data == read_piece(edited(data, *edits)).data


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (add(0, 60), "bar 0 .* outside the written bars"),
        (add(3, 5), "bar 1 .* no octave"),
        (add(3, 60, track=0), "bar 1 .* no staff"),
        (change(3, 72, duration=9 * BEAT), "bar 1 .* outside the written bars"),
    ],
)
def test_an_edit_without_a_place_is_left_out_with_a_warning(edit, reason):
    data = score(part(note("G4"), FULL, numbers=[0, 1]))
    with pytest.warns(UserWarning, match=reason):
        assert words(apply_edits(data, [edit, change(2, 67, pitch=69)], keep_format=True)) == "A4 | C5"


def test_a_timewise_score_stays_timewise():
    data = score(part(FULL, FULL), part(note("C3", 3), note("rest", 3)))
    edits = change(3, 72, pitch=74), add(3, 55, track=2), add(0, 64, 3, track=3, new_track=True)
    xml = edited(timewise(data), *edits)
    assert [len(measure) for measure in fromstring(xml).findall("measure")] == [3, 3]
    assert read_piece(xml).data == read_piece(edited(data, *edits)).data


@pytest.mark.parametrize(
    ("edit", "strings", "frets"),
    [
        (change(1, 65, pitch=66), "111", "023"),
        (change(0, 64, pitch=63), "211", "413"),
        (remove(1, 65), "11", "03"),
        (add(0, 67), "1211", "0813"),
        (change(2, 67, duration=BEAT // 2), "111", "013"),
    ],
    ids=["along the string", "to another string", "removed", "added", "shorter"],
)
def test_linked_tablature_follows_its_staff(edit, strings, frets):
    xml = edited(guitar(), edit)
    assert (texts(xml, "string"), texts(xml, "fret")) == (list(strings), list(frets))
    assert notes_of(read_piece(xml).data) == notes_of(apply_edits(guitar(), [edit]))


def test_a_note_below_the_strings_is_left_out_of_both_staves():
    result = edit_file(guitar(), [change(0, 64, pitch=30)])
    assert result.data == guitar()
    assert "bar 1" in result.warnings[0]


@pytest.mark.parametrize(("beats", "slurred"), [(0.5, ["C", "E"]), (2, ["D", "E"])], ids=["in its voice", "in another"])
def test_a_slur_stays_in_its_voice_when_a_note_changes_its_length(beats, slurred):
    data = score(part(note("C5", after=slur("start")) + note("D5", 1.5) + note("E5", 0.5, after=slur("stop"))))
    notes = fromstring(edited(data, change(0, 72, duration=round(beats * BEAT)))).iter("note")
    assert [each.findtext("pitch/step") for each in notes if each.find("notations/slur") is not None] == slurred


def test_new_notes_name_the_instrument_of_their_bar():
    xml = edited(score(part(note("C5", 3, after='<instrument id="I2"/>'))), add(1, 64))
    assert {each.find("instrument").get("id") for each in fromstring(xml).iter("note")} == {"I2"}


def test_an_element_inside_one_of_its_own_name_is_left_alone():
    stray = "<measure number='9'><measure/></measure>"
    data = score(part(stray + FULL, FULL))
    assert edited(data, change(0, 72, pitch=74)).count(stray.encode()) == 1


def test_a_note_after_a_negative_duration_takes_an_edit():
    data = score(part(note("rest", -1) + note("C5") + note("D5", 3)))
    assert words(edited(data, change(read_piece(data).notes.tick[0] / BEAT, 72, pitch=71))) == "r B4 D5"
