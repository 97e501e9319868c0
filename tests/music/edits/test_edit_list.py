import json
import random

import pytest

from beatedit_hf.music.edits.edit_list import dump_edit_list, parse_edit_list, read_edit_list
from beatedit_hf.music.edits.format import addition, change, removal
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import EditListError
from beatedit_hf.music.piece import read_piece
from tests.builders import song

PIECE = read_piece(song(2))
EDITS = [
    removal(PIECE, 0, 0.5),
    change(PIECE, 3, 0.75, pitch=61, end_step=9),
    addition(PIECE, 0.25, track=2, channel=1, tick=960, pitch=36, duration=480, velocity=60),
]
TEXT = dump_edit_list(PIECE.data, EDITS, ["Für Elise"])
ODD_VALUES = [None, True, -1, 0, 1, 3, 9, 127, 128, 2**37, 2**70, 0.5, float("nan"), float("inf"), "", "add", [], {}]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_list_survives_any_editor(tmp_path, encoding):
    path = tmp_path / "edits.json"
    path.write_text(TEXT, encoding, newline="\r\n")
    assert (read_edit_list(path).edits, read_edit_list(path).warnings) == (EDITS, ["Für Elise"])
    assert apply_edits(PIECE.data, path) == apply_edits(PIECE.data, EDITS)


@pytest.mark.parametrize("unwanted", range(3))
def test_deleting_any_line_drops_one_edit(unwanted):
    lines = [line for line in TEXT.splitlines() if json.dumps(EDITS[unwanted]) not in line]
    assert parse_edit_list("\n".join(lines)).edits == EDITS[:unwanted] + EDITS[unwanted + 1 :]


def test_a_bare_list_and_whole_floats_are_accepted():
    edits = parse_edit_list('[{"op": "remove", "track": 2.0, "tick": 0, "pitch": 48.0}]').edits
    assert apply_edits(PIECE, edits) == apply_edits(PIECE, EDITS[:1])


def test_a_list_for_another_file_is_refused_even_where_its_notes_exist(tmp_path):
    (tmp_path / "edits.json").write_text(TEXT)
    with pytest.raises(EditListError, match=r"edits\.json was made for another file than longer\.mid"):
        apply_edits(song(3), tmp_path / "edits.json", name="longer.mid")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" ", "is empty"),
        ('{\n"edits": [}', "not valid JSON at line 2"),
        ("3", "not an edit list"),
        ("{}", 'no list of "edits"'),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        pytest.param("9" * 5000, "huge number", id="huge"),
        ('{"format_version": 3, "edits": []}', "upgrade BeatEdit"),
        ('[{"op": "move"}]', 'Edit 1 .* needs an "op"'),
        ('[{"op": "remove", "track": 1, "tick": 0}]', 'has no "pitch"'),
        ('[{"op": "remove", "track": 1, "tick": 0, "pitch": "C4"}]', "whole number from 0 to 127"),
        ('[{"op": "change", "track": 1, "tick": 0, "pitch": 60, "to": {"tick": 5}}]', 'needs a "to"'),
    ],
)
def test_a_malformed_list_is_refused_with_its_cause(text, cause):
    with pytest.raises(EditListError, match=cause) as refusal:
        parse_edit_list(text, "edits.json")
    assert "edits.json" in str(refusal.value)


def mangled(rng):
    content = json.loads(TEXT)
    for fields in rng.choices([content, *content["edits"], content["edits"][1]["to"]], k=rng.randint(1, 3)):
        fields[rng.choice([*fields, "twin", "new_track"])] = rng.choice(ODD_VALUES)
    text = json.dumps(content)
    cut = rng.randrange(len(text))
    return text if rng.random() < 0.8 else text[:cut] + rng.choice('{}[]",:\0') + text[cut + rng.randrange(9) :]


def test_a_mangled_list_gives_a_result_or_our_own_error():
    rng, applied = random.Random(0), 0
    for _ in range(600):
        try:
            result = apply_edits(PIECE, parse_edit_list(mangled(rng)).edits)
        except EditListError:
            continue
        applied += result.startswith(b"MThd")
    assert 0 < applied < 600


def test_a_list_may_be_pasted_with_its_code_fence():
    edit = {"op": "remove", "track": 1, "tick": 0, "pitch": 72}
    assert parse_edit_list(f"```json\r\n[{json.dumps(edit)}]\r\n```\r\n").edits == [edit]
