import json
from pathlib import Path

import pytest

from beatedit_hf.cli import main
from tests.builders import melody, midi_file, song, track


@pytest.fixture(autouse=True)
def music(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("songs", "solo", "empty"):
        Path(folder).mkdir()
    for name in "ab":
        Path(f"songs/{name}.mid").write_bytes(song())
    Path("solo/tune.mid").write_bytes(midi_file(track(melody())))


def beatedit(line):
    return main(line.split())


def report_of(line, path="report.json"):
    assert beatedit(f"evaluate {line} --json {path}") == 0
    return json.loads(Path(path).read_text())


@pytest.mark.parametrize(
    ("task", "more"), [("correction", "clips scores"), ("editing", "scores"), ("completion", "eight-bars gap-widths")]
)
def test_every_protocol_reports_and_the_model_beats_no_edit(task, more, capsys):
    report = report_of(f"{task} --data songs --protocols paper file {more} --segments 2")
    assert report["beat_exact_match"] > 0
    assert report["note_f1"] > report["paper"]["systems"]["no_edit"]["all"]["note_f1"]["mean"]
    assert 0 <= report["clean_beats_changed"] < 0.5
    assert {"paper", "file", *more.split()} <= report.keys()
    assert f"{report['beat_exact_match']:.3f}" in capsys.readouterr().out


def test_the_costly_figures_come_when_asked_for():
    systems = report_of("correction --data songs --protocols paper --cmlm --fmd")["paper"]["systems"]
    assert list(systems) == ["model", "no_edit", "copy_ctx", "bert_cmlm"]
    assert systems["model"]["frechet_music_distance"] < systems["no_edit"]["frechet_music_distance"]


def test_reports_repeat_and_compare_only_on_the_same_drafts(capsys):
    line = "correction --data songs --protocols paper"
    first = report_of(line, "a.json")
    assert first == report_of(line, "again.json")
    assert report_of(f"{line} --decoding gate=1", "idle.json")["beat_exact_match"] == 0
    assert beatedit("compare a.json idle.json --json tests.json") == 0
    (test,) = json.loads(Path("tests.json").read_text())["tests"]
    assert test["difference"]["mean"] == pytest.approx(first["beat_exact_match"], abs=1e-3)

    report_of(f"{line} --seed 1", "other.json")
    assert beatedit("compare a.json other.json") == 1
    assert "scored different drafts" in capsys.readouterr().err


def test_a_lone_melody_is_scored_for_correction():
    assert report_of("correction --data solo")["paper"]["corrupted_beats"] > 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("evaluate correction --data nowhere", "nowhere does not exist."),
        ("evaluate correction --data empty", "empty has no music to score."),
        ("evaluate correction --data songs --split dev", "no folder named dev"),
        ("evaluate correction --data songs --pieces 0", "--pieces must be at least 1"),
        ("evaluate correction --data songs --protocols eight-bars", "no protocol 'eight-bars' for correction"),
        ("evaluate correction --data songs --decoding speed=1", "no decoding setting 'speed'"),
        ("evaluate correction --data songs --decoding rounds=1.5", "rounds must be a whole number"),
        ("evaluate correction --data songs --decoding gate=nan", "gate must be a number from 0 to 1"),
        ("evaluate correction --data songs --json songs/a.mid", "would be overwritten"),
        ("evaluate correction --data songs --json songs", "it is a folder"),
        ("evaluate completion --data songs --mechanism tagging", "no trained tagging head for completion"),
        ("evaluate editing --data solo", "accompaniment to score editing"),
        ("evaluate completion --data solo --protocols eight-bars", "8 bars of 4/4"),
        ("compare a.json b.json", "a.json does not exist."),
        ("compare songs/a.mid songs/b.mid", "songs/a.mid is not"),
    ],
)
def test_bad_input_gets_one_sentence(line, message, capsys):
    assert beatedit(line) == 1
    (sentence,) = capsys.readouterr().err.splitlines()
    assert message in sentence
    assert Path("songs/a.mid").read_bytes() == song()
