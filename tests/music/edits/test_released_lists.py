"""Edit lists that version 0.1.0 saved for scores which are now read otherwise. The hashes are that version's."""

import json

import pytest

from beatedit_hf.music.edits.edit_list import parse_edit_list
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import EditListError
from beatedit_hf.music.piece import read_piece
from tests.music.notation.scores import direction, guitar, note, on_two_staves, part, score

SOFT = on_two_staves(direction("<dynamics><p/></dynamics>") + note("C5", 3), note("C3", 3))
SCORES = {
    "piano": score(part(SOFT, attributes="<staves>2</staves>")),
    "guitar": guitar(),
    "orchestra": score(*[part(note("C5", 3))] * 17),
    "abc": b"X:1\nL:1/4\nK:C\n%%MIDI program 41 % viola\n+CEG+ c |\nThe end",
    "microtones": b"X:1\nL:1/4\nK:Eb _/A _1/2B\n_/e A B c |",
}
SAVED = {  # the hash, and a note's track, channel, tick, pitch, duration and velocity
    "piano": ("f2133e692a28e94ebd96d90e8977bc1e7ff9101734acfd23623fdb036a478af9", (2, 1, 0, 48, 1440, 80)),
    "guitar": ("cad9364f60a8897db4df99eb4d4e7d3ae48a7e4d8bd1af659c374ee2cd5566ad", (2, 1, 480, 65, 480, 80)),
    "orchestra": ("1a5416e3498014379a30395d9534903494d146cfbd12346f9764d20e86b1b5c2", (17, 1, 0, 72, 1440, 80)),
    "abc": ("b8bd8cc88a0587cf2ffc4941e0cca0cd9cd7045d6f1e42bd3025f35f9a2e3f6f", (1, 0, 1440, 72, 480, 80)),
    "microtones": ("9a46cd485d149dac345559f9e691c4ceb4e1baee6e45121340c53375d79d88b3", (1, 0, 1440, 72, 480, 80)),
}


def saved_list(name, with_hash=True):
    source, values = SAVED[name]
    edit = dict(zip(("track", "channel", "tick", "pitch", "duration", "velocity"), values, strict=True))
    edits = [edit | {"op": "change", "to": {"pitch": 70}}]
    return parse_edit_list(
        json.dumps({"format_version": 1, "source_sha256": source if with_hash else None, "edits": edits})
    )


@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize("keep_format", [False, True])
@pytest.mark.parametrize("with_hash", [False, True])
def test_a_saved_list_still_applies(name, keep_format, with_hash):
    for source in (SCORES[name], read_piece(SCORES[name])):
        notes = read_piece(apply_edits(source, saved_list(name, with_hash), keep_format=keep_format)).notes
        assert notes.tick[notes.pitch == 70].tolist() == [SAVED[name][1][2]]


def test_a_saved_list_is_still_refused_for_another_score():
    with pytest.raises(EditListError, match="was made for another file"):
        apply_edits(SCORES["piano"].replace(b"<octave>5", b"<octave>6"), saved_list("piano"))
