import json
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest

from beatedit_hf.cli import main
from beatedit_hf.music.notation.writer import EDIT_COLOR, SUGGESTION_COLOR
from beatedit_hf.music.piece import read_piece
from beatedit_hf.pipelines.loading import load_pipeline
from tests.builders import accompaniment, melody, song, without_bars
from tests.music.notation.scores import REPEAT, guitar, line, score

SCORE = score(line(melody()), line(without_bars(accompaniment(), 3, 4)))
ABC = b"X:1\nK:C\nCDEF GABc|"
REMOVAL = {"op": "remove", "track": 1, "tick": 0, "pitch": melody()[0].pitch}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for name, content in {"s.musicxml": SCORE, "s.mid": song(), "tune.abc": ABC}.items():
        Path("in", name).write_bytes(content)
    Path("edits.json").write_text(json.dumps([REMOVAL]))


def beatedit(command):
    return main(command.split())


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_result_holds_the_score_with_the_notes_of_its_midi_file():
    result = load_pipeline("completion", None)(SCORE, bars=(3, 4))
    assert result["format"] == "musicxml"
    assert len(result["edits"]) > 0
    written, midi = (read_piece(result[key]).notes for key in ("file", "midi"))
    assert (written.tick.tolist(), written.pitch.tolist()) == (midi.tick.tolist(), midi.pitch.tolist())


@pytest.mark.parametrize(("name", "start"), [("a.mid", b"MThd"), ("a.XML", b"<?xml"), ("a.mxl", b"PK"), ("a", b"MThd")])
def test_the_suffix_chooses_the_format(name, start):
    assert beatedit(f"apply in/s.musicxml edits.json -o {name}") == 0
    assert Path(name).read_bytes().startswith(start)
    assert len(read_piece(name).notes) == len(read_piece(SCORE).notes) - 1


def test_a_compressed_score_can_be_written_plain():
    Path("none.json").write_text("[]")
    assert beatedit("apply in/s.musicxml none.json -o a.mxl") == beatedit("apply a.mxl none.json -o b.musicxml") == 0
    assert Path("b.musicxml").read_bytes() == SCORE


@pytest.mark.parametrize(
    "command",
    [
        "correct in/s.mid -o out.musicxml --json out.json",
        "correct in/s.mid -o out.wav",
        "correct in/s.musicxml -o out.abc",
        "correct in/s.musicxml -o out.mid --mark",
        "correct in/tune.abc --in-place",
        "correct in/s.musicxml -o in",
        "apply in/s.mid edits.json -o out.mxl",
    ],
)
def test_what_cannot_be_written_is_refused_in_a_sentence(command, capsys):
    before = contents(".")
    assert beatedit(command) == 1
    assert capsys.readouterr().err.count("\n") == 1
    assert contents(".") == before


def test_in_place_rewrites_the_score_and_no_other_file():
    assert beatedit("apply in/s.musicxml edits.json --in-place --mark") == 0
    assert EDIT_COLOR in Path("in/s.musicxml").read_text()
    assert Path("in/s.mid").read_bytes() == song()


def test_in_place_takes_a_midi_file_behind_a_wrapper():
    Path("mac.mid").write_bytes(bytes(128) + song())
    assert beatedit("apply mac.mid edits.json --in-place") == 0
    assert len(read_piece("mac.mid").notes) == len(read_piece(song()).notes) - 1


@pytest.mark.parametrize(("flag", "edited", "suggested"), [("", 1, 2), ("--accept 2", 2, 1)])
def test_apply_marks_the_suggestions_that_were_not_accepted(flag, edited, suggested):
    second, third = ({"track": 1, "tick": note.tick, "pitch": note.pitch} for note in melody()[1:3])
    suggestions = [second | {"op": "remove"}, third | {"op": "add", "pitch": 60, "duration": melody()[2].duration}]
    Path("edits.json").write_text(json.dumps({"edits": [REMOVAL], "suggestions": suggestions}))
    assert beatedit(f"apply in/s.musicxml edits.json -o a.musicxml --mark {flag}") == 0
    colors = [note.get("color") for note in fromstring(Path("a.musicxml").read_bytes()).iter("note")]
    assert (colors.count(EDIT_COLOR), colors.count(SUGGESTION_COLOR)) == (edited, suggested)


def test_in_place_passes_over_abc_in_a_folder():
    before = contents("in")
    assert beatedit("correct in --in-place --threshold 1") == 1
    assert contents("in") == before


@pytest.mark.parametrize(("flag", "name"), [("", "s.musicxml.mid"), ("--keep-format", "s.musicxml")])
def test_inputs_of_one_stem_get_results_of_their_own(flag, name):
    assert beatedit(f"correct in -o out --json lists {flag}") == 0
    assert set(contents("out")) == {"s.mid", name, "tune.mid"}
    assert set(contents("lists")) == {"s.mid.json", "s.musicxml.json", "tune.json"}
    assert Path("out", name).read_bytes().startswith(b"<?xml" if flag else b"MThd")


def test_an_svg_plot_of_a_score_engraves_its_changed_bars_and_keeps_lyrics_as_text():
    pytest.importorskip("verovio")
    lyric = b"<lyric><text>&lt;script&gt;</text></lyric></note>"
    Path("in/s.musicxml").write_bytes(SCORE.replace(b"</note>", lyric))
    assert beatedit("complete in/s.musicxml --bars 3-4 --dry-run --plot page.svg") == 0
    page = fromstring(Path("page.svg").read_bytes())
    assert sum(group.get("class") == "measure" for group in page.iter()) == 2
    assert {"Bars 3 to 4", "<script>"} <= set(page.itertext())
    assert EDIT_COLOR in Path("page.svg").read_text()


def test_the_summary_counts_only_the_edits_that_the_file_holds(capsys):
    Path("tab.musicxml").write_bytes(guitar())
    changes = [(0, 64, 30), (480, 65, 66)]  # the first lies below the strings
    edits = [
        {"op": "change", "track": 1, "tick": tick, "pitch": old, "to": {"pitch": new}} for tick, old, new in changes
    ]
    Path("edits.json").write_text(json.dumps(edits))
    for name, summary in (("a.mxl", "1 edit, written to a.mxl; 1 left out"), ("a.mid", "2 edits, written to a.mid")):
        assert beatedit(f"apply tab.musicxml edits.json -o {name}") == 0
        assert capsys.readouterr().out == f"tab.musicxml: {summary}\n"


@pytest.mark.parametrize(("output", "warned"), [("a.musicxml", []), ("a.mid", ["The repeats of r.musicxml are not"])])
def test_a_list_names_no_folder_and_warns_only_of_what_its_result_loses(output, warned):
    Path("in/r.musicxml").write_bytes(SCORE.replace(b"</measure>", f"{REPEAT}</measure>".encode(), 1))
    assert main(["correct", str(Path("in/r.musicxml").resolve()), "-o", output, "--json", "a.json"]) == 0
    assert [warning[:33] for warning in json.loads(Path("a.json").read_text())["warnings"]] == warned
