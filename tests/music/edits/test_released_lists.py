"""Edit lists of format 1, for scores that are now read otherwise. The hashes are those that the releases wrote."""

import json

import pytest

from beatedit_hf.music.edits.edit_list import dump_edit_list, fingerprint, parse_edit_list
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import EditListError
from beatedit_hf.music.piece import read_piece
from tests.music.notation.scores import direction, guitar, note, on_two_staves, part, score, style

SOFT = on_two_staves(direction("<dynamics><p/></dynamics>") + note("C5", 3), note("C3", 3))
TIED = [note("C5", 3, after=f'<notations><tied type="{side}"/></notations>') for side in ("start", "stop")]
SOPRANO = (
    b'<score-instrument id="I"><instrument-name>Soprano</instrument-name></score-instrument>'
    b'<midi-instrument id="I"><midi-program>1</midi-program></midi-instrument></score-part>'
)
SCORES = {
    "piano": score(part(SOFT, attributes="<staves>2</staves>")),
    "guitar": guitar(),
    "orchestra": score(*[part(note("C5", 3))] * 17),
    "abc": b"X:1\nL:1/4\nK:C\n%%MIDI program 41 % viola\n+CEG+ c |\nThe end",
    "microtones": b"X:1\nL:1/4\nK:Eb _/A _1/2B\n_/e A B c |",
    "tie": score(part(*TIED)),
    "slash": score(part(note("C5") + note("B4", 2, after="<notehead>slash</notehead>"))),
    "gap": score(part(note("C5", 3), note("D5") + "<forward><duration>24</duration></forward>", note("E5", 3))),
    "repeat": score(part(note("C5", 3), style("measure-repeat", "start", 1) + note("C5", 3))),
    "voice": score(part(note("C5", 3)), name="").replace(b"</score-part>", SOPRANO),
}
SAVED = [  # the score, the hash, and a note's track, channel, tick, pitch, duration and velocity
    ("piano", "f2133e692a28e94ebd96d90e8977bc1e7ff9101734acfd23623fdb036a478af9", (2, 1, 0, 48, 1440, 80)),
    ("guitar", "cad9364f60a8897db4df99eb4d4e7d3ae48a7e4d8bd1af659c374ee2cd5566ad", (2, 1, 960, 67, 480, 80)),
    ("orchestra", "1a5416e3498014379a30395d9534903494d146cfbd12346f9764d20e86b1b5c2", (17, 1, 0, 72, 1440, 80)),
    ("abc", "b8bd8cc88a0587cf2ffc4941e0cca0cd9cd7045d6f1e42bd3025f35f9a2e3f6f", (1, 0, 2880, 74, 480, 95)),
    ("microtones", "9a46cd485d149dac345559f9e691c4ceb4e1baee6e45121340c53375d79d88b3", (1, 0, 1440, 72, 480, 80)),
    ("tie", "3a599823766c33c6ff140928d381b32982621a6c9cc87a8883d4dda4ddde590e", (1, 0, 1440, 72, 1440, 80)),
    ("slash", "59bc0d4dbf971c4b479abaf737e9f0809ac6c656978d4dc2949c2f3ea7153877", (1, 0, 480, 71, 960, 80)),
    ("gap", "705a8ef1a00087738adf74a7a9b84c42d5a8c1911af2eae065a9d822503e80bf", (1, 0, 1920, 76, 1440, 80)),
    ("repeat", "3a599823766c33c6ff140928d381b32982621a6c9cc87a8883d4dda4ddde590e", (1, 0, 0, 72, 1440, 80)),
    ("voice", "3a5d0a8e84fcb77b36b1203ec47dd161744f512db54ecfc4c1bef98c39a6024b", (1, 0, 0, 72, 1440, 80)),
    ("piano", "6bb6de7e1aecb2a5322051976bf46486115b66924421a8f16724b85279f2d1df", (2, 1, 0, 48, 1440, 49)),
    ("guitar", "c546bb955a1d5f90fc59c669a9031f4e7d8cd94308d8b62b20a11b38e2257055", (1, 0, 960, 67, 480, 80)),
    ("orchestra", "7a42950a153f5bc209163f2703dd146174b8305a4b8d078ad796365e1a6151f4", (17, 1, 0, 72, 1440, 80)),
    ("abc", "b90ed4911735b9454c07d0c964680da626c35c0a6ea1f2e4aa17c75070b79ac0", (1, 0, 1920, 74, 480, 95)),
]


def saved_list(source, *notes):
    fields = ("track", "channel", "tick", "pitch", "duration", "velocity")
    edits = [dict(zip(fields, values, strict=True)) | {"op": "change", "to": {"pitch": 70}} for values in notes]
    return parse_edit_list(json.dumps({"format_version": 1, "source_sha256": source, "edits": edits}))


every_list = pytest.mark.parametrize(("name", "source", "values"), SAVED, ids=[row[0] for row in SAVED])


@every_list
def test_a_saved_list_still_changes_its_note_alone(name, source, values):
    for music in (SCORES[name], read_piece(SCORES[name])):
        notes = read_piece(apply_edits(music, saved_list(source, values))).notes
        assert notes.tick[notes.pitch == 70].tolist() == [values[2]]
        if read_piece(SCORES[name]).musicxml:
            xml = apply_edits(music, saved_list(source, values), keep_format=True)
            heads = 2 if (name, values[0]) == ("guitar", 1) else 1  # with its tablature
            assert xml.count(b"<alter>0<") == SCORES[name].count(b"<alter>0<") - heads


@every_list
def test_a_saved_list_applies_without_its_hash(name, source, values):
    notes = read_piece(apply_edits(SCORES[name], saved_list(None, values))).notes
    assert notes.tick[notes.pitch == 70][0] == values[2]


@every_list
def test_a_saved_list_is_refused_for_a_score_that_differs_in_one_other_note(name, source, values):
    other = SCORES[name].replace(b"</measure>", note("A2").encode() + b"</measure>", 1).replace(b"c |", b"c | d |")
    with pytest.raises(EditListError, match="was made for another file"):
        apply_edits(other, saved_list(source, values))


def test_a_tie_that_a_saved_list_did_not_see_stays_only_if_both_ends_change():
    ((_, source, second),) = [row for row in SAVED if row[0] == "tie"]
    first = (*second[:2], 0, *second[3:])
    assert b"<tied" not in apply_edits(SCORES["tie"], saved_list(source, second), keep_format=True)
    both = read_piece(apply_edits(SCORES["tie"], saved_list(source, first, second), keep_format=True)).notes
    assert (both.pitch.tolist(), both.duration.tolist()) == ([70], [2880])


def test_a_new_list_knows_a_score_by_its_own_bytes_and_not_by_how_it_was_read():
    edit = {"op": "remove", "track": 1, "tick": 0, "pitch": 72, "channel": 5, "duration": 7, "velocity": 3}
    edit_list = parse_edit_list(dump_edit_list(read_piece(SCORES["gap"]), [edit]))
    assert (edit_list.format_version, edit_list.source_sha256) == (2, fingerprint(SCORES["gap"]))
    assert read_piece(apply_edits(SCORES["gap"], edit_list, keep_format=True)).notes.pitch.tolist() == [74, 76]
    with pytest.raises(EditListError, match="was made for another file"):
        apply_edits(SCORES["gap"].replace(b"</note>", b"<lyric/></note>"), edit_list)


def test_a_list_does_not_tell_the_folder_of_its_file(tmp_path):
    (path := tmp_path / "air.xml").write_bytes(score(part(note("C5", 3), note("C5"), note("C5", 3))))
    piece = read_piece(path)
    (warning,) = parse_edit_list(dump_edit_list(piece, [], piece.warnings)).warnings
    assert warning.startswith("The notes of air.xml do not add up")
