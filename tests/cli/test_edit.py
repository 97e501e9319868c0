import json
import re
import shutil
from pathlib import Path

import pytest

from beatedit_hf import BeatEditConfig
from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.cli import main
from tests.builders import accompaniment, melody, midi_file, repitched, song, track, without_bars

SLIPPED = song(tune=repitched(melody(), 22, 1), backing=repitched(accompaniment(), 90, -1))


@pytest.fixture(autouse=True)
def take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("take.mid").write_bytes(SLIPPED)


def beatedit(line):
    return main(line.split())


def test_correct_writes_the_file_the_list_and_the_picture(capsys):
    assert beatedit("correct take.mid -o fixed.mid --json edits.json --plot roll.png") == 0
    assert re.match(r"bar 6, beat 3, MELODY: C#5 -> C5 \(\d+%\)\n", capsys.readouterr().out)
    assert Path("fixed.mid").read_bytes() == song()
    assert Path("roll.png").read_bytes().startswith(b"\x89PNG")


def test_a_dry_run_lists_edits_that_apply_can_trim_and_make():
    assert beatedit("correct take.mid -o fixed.mid --dry-run --json edits.json") == 0
    assert not Path("fixed.mid").exists()
    saved = json.loads(Path("edits.json").read_text())
    Path("edits.json").write_text(json.dumps(saved | {"edits": saved["edits"][1:]}))
    assert beatedit("apply take.mid edits.json -o fixed.mid") == 0
    assert Path("fixed.mid").read_bytes() == song(tune=repitched(melody(), 22, 1))
    assert beatedit("apply fixed.mid edits.json -o again.mid") == 1


@pytest.mark.parametrize("content", [None, b"", b"not music", SLIPPED[:10]])
def test_a_bad_file_gets_one_sentence_and_the_output_stays(content, capsys):
    if content is not None:
        Path("bad.mid").write_bytes(content)
    Path("out.mid").write_bytes(b"precious")
    assert beatedit("correct bad.mid -o out.mid") == 1
    assert re.fullmatch(r"bad\.mid [^\n]+\.\n", capsys.readouterr().err)
    assert Path("out.mid").read_bytes() == b"precious"


@pytest.mark.parametrize(
    "results", ["-o take.mid", "-o link.mid", "-o .", "-o out.mid --json take.mid", "-o a --json a"]
)
def test_nothing_is_overwritten_unasked(results):
    Path("link.mid").symlink_to("take.mid")
    assert beatedit(f"correct take.mid {results}") == 1
    assert Path("take.mid").read_bytes() == SLIPPED


def test_in_place_overwrites():
    assert beatedit("correct take.mid --in-place") == 0
    assert Path("take.mid").read_bytes() == song()


def test_a_folder_is_mirrored_past_a_bad_file(capsys):
    Path("in/deep").mkdir(parents=True)
    for name, content in {"a.mid": SLIPPED, "b.mid": b"junk", "deep/c.mid": SLIPPED}.items():
        Path("in", name).write_bytes(content)
    for _ in range(2):  # the second run must not take the first one's results for inputs
        assert beatedit("correct in -o in/out") == 1
        assert capsys.readouterr().out.endswith("2 of 3 files done, with 4 edits; 1 failed.\n")
    assert [Path("in/out", name).read_bytes() for name in ("a.mid", "deep/c.mid")] == [song()] * 2


def test_two_inputs_of_one_name_are_refused(capsys):
    Path("other").mkdir()
    shutil.copy("take.mid", "other")
    assert beatedit("correct take.mid other/take.mid -o out") == 1
    assert "would be written twice" in capsys.readouterr().err


def test_a_track_name_cannot_steer_the_terminal(capsys):
    Path("take.mid").write_bytes(midi_file(track(repitched(melody(), 22, 1), "\x1b[2Jtune"), track(accompaniment())))
    assert beatedit("correct take.mid --dry-run") == 0
    printed = capsys.readouterr().out
    assert "tune" in printed
    assert "\x1b" not in printed


def test_edit_leaves_the_melody():
    assert beatedit("edit take.mid -o out.mid --bars 5-12 --accompaniment PIANO --threshold 0.3") == 0
    assert Path("out.mid").read_bytes() == song(tune=repitched(melody(), 22, 1))


def test_complete_numbers_its_variations():
    Path("take.mid").write_bytes(song(backing=without_bars(accompaniment(), 9, 12)))
    assert beatedit("complete take.mid -o out.mid --variations 3 --seed 1") == 0
    assert len({Path(f"out-{number}.mid").read_bytes() for number in (1, 2, 3)}) == 3


def test_a_missing_model_is_named(capsys):
    assert beatedit("correct take.mid -o out.mid --model ./nowhere") == 1
    assert "nowhere is not a checkpoint folder" in capsys.readouterr().err


def test_calibrate_refits_the_scores_and_nothing_else():
    folder = shutil.copytree(BUNDLED, Path("model"))
    Path("data").mkdir()
    for number in range(6):
        Path(f"data/{number}.mid").write_bytes(song(24))
    assert beatedit("calibrate model --data data") == 0
    before, after = (BeatEditConfig.from_pretrained(place).to_dict() for place in (BUNDLED, folder))
    inherited = {"credits", "license"}  # loading reads these from the card
    assert {key for key in before if before[key] != after[key]} - inherited == {"calibration"}
    assert str(folder.resolve()) not in (folder / "config.json").read_text()
