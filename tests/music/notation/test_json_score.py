"""The JSON form of a score, and the answer to it."""

import json
from pathlib import Path

import numpy as np
import pytest

from beatedit_hf.cli import main
from beatedit_hf.music.display.answer import dump_answer
from beatedit_hf.music.edits.format import change
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.piece import read_piece
from tests.music.random_edits import random_edits

MINUET = Path(__file__).parents[3] / "examples/minuet-wrong-notes.mid"


def sent(*notes, bars=2, **part):
    return {"beatedit_score": 1, "bars": [{"meter": [3, 4]}] + [{}] * (bars - 1), "parts": [{"notes": notes, **part}]}


def note(tick, duration, pitch, **more):
    return {"tick": tick, "duration": duration, "pitch": pitch, **more}


def sounding(source):
    notes = read_piece(json.dumps(source).encode() if isinstance(source, dict) else source).notes
    return sorted(zip(notes.tick.tolist(), notes.duration.tolist(), notes.pitch.tolist(), strict=True))


def minuet():
    """As a DAW would send it: no voices, names or rests."""
    piece = read_piece(MINUET)
    columns = (it.tolist() for it in (piece.notes.track, piece.notes.tick, piece.notes.duration, piece.notes.pitch))
    rows = list(zip(*columns, strict=True))
    parts = [
        {"name": name, "notes": [note(*row[1:], id=at) for at, row in enumerate(rows) if row[0] == track]}
        for track, name in enumerate(piece.track_names)
        if track in piece.notes.track
    ]
    return sent(bars=piece.grid.bars) | {"parts": parts}


def test_notes_may_overlap_cross_bar_lines_and_be_tied():
    notes = note(0, 2000, 48), note(240, 480, 60), note(960, 480, 64, tie=True), note(1440, 240, 64), note(480, 7, None)
    assert sounding(sent(*notes)) == [(0, 2000, 48), (240, 480, 60), (960, 720, 64)]


def test_other_ticks_and_encodings_give_the_same_notes():
    score = sent(note(96.0, 48, 60), name="Flûte <1>\x07") | {"ticks_per_quarter": 96}
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        data = json.dumps(score, indent=1, ensure_ascii=False).replace("\n", "\r\n").encode(encoding)
        assert sounding(data) == [(480, 240, 60)]
        assert read_piece(data).track_names[1] == "Flûte <1>"


def test_an_answer_names_each_tied_head_at_written_pitch():
    heads = [note(tick, 480, 70, name="Bb", written="C", id=f"at {tick}", tie=tick < 1000) for tick in (960, 1440)]
    piece = read_piece(json.dumps(sent(*heads, name="Clarinet", keys=[{"tick": 0, "sharps": 2}])).encode())
    (edit,) = json.loads(dump_answer(piece, [change(piece, 0, 0.9, pitch=71)], [], []))["edits"]
    assert edit["text"] == "bar 1, beat 3, Clarinet: C5 -> C#5 (90%)"
    assert edit["ids"] == ["at 960", "at 1440"]
    assert edit["steps"] == [{"do": "pitch", "id": it, "pitch": 71, "name": "B", "written": "C#"} for it in edit["ids"]]


@pytest.mark.parametrize("seed", range(3))
def test_the_steps_give_the_notes_of_the_edited_score(seed):
    score = minuet()
    piece = read_piece(json.dumps(score).encode())
    edits = random_edits(piece, np.random.default_rng(seed), 20)
    by_id = {each["id"]: each for part in score["parts"] for each in part["notes"]}
    for step in json.loads(dump_answer(piece, edits, [], []))["steps"]:
        if "id" in step:
            by_id[step["id"]]["pitch"] = step.get("pitch")
        for new in step.get("notes", ()):
            score["parts"][step["part"]]["notes"].append(step | new)
    assert sounding(score) == sounding(apply_edits(piece, edits, keep_format=True)) != sounding(piece.data)


def test_the_command_reads_it_like_any_other_format(tmp_path, capsys):
    (score := tmp_path / "score.json").write_text(json.dumps(minuet()))
    answer, fixed, again = (str(tmp_path / name) for name in ("answer.json", "fixed.musicxml", "again.mid"))
    assert main(["correct", str(score), "-o", fixed, "--json", answer]) == 0
    assert main(["apply", str(score), answer, "-o", again]) == 0
    assert sounding(fixed) == sounding(again) != sounding(score)
    assert main(["correct", str(score), "--in-place"]) == 1
    assert "a JSON score is only read" in capsys.readouterr().err and json.loads(score.read_text()) == minuet()


@pytest.mark.parametrize(
    ("score", "cause"),
    [
        (sent() | {"beatedit_score": 2}, "is of a newer format than version 1"),
        (sent() | {"bars": None}, 'the score needs a "bars" that is a list'),
        (sent(note(0, 480, 60), note(0, 480, "C4")), 'note 2 of part 1 of the score needs a "pitch"'),
        (sent(note(2800, 480, 60)), "note 1 of part 1 of the score ends after the last bar"),
        (sent(note(0, 480, 60, name="D")), "is not that of pitch 60"),
        (sent(note(0, 1, 60, id=7), note(1, 1, 60, id=7)), "has 2 notes with the id '7'"),
        (sent(note(0, 480, 60, sign=["x"])), 'needs a "sign"'),
        (sent(*[note(0, 1440 * 999, 60)] * 300, bars=999), "more than the limit"),
        ('{"beatedit_score": 1, "bars": [', "is not valid JSON at line 1"),
    ],
)
def test_a_fault_is_named_with_its_place(score, cause):
    with pytest.raises(MusicFileError, match=f"^sent.json .*{cause}"):
        read_piece((score if isinstance(score, str) else json.dumps(score)).encode(), name="sent.json")
