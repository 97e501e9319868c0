"""scripts/build_release.py, without the hours of training."""

import sys

import pytest

from beatedit_hf import BeatEditConfig
from beatedit_hf.training.hub.record import Record
from scripts import build_release
from tests.training.tiny import GRID, QUICK_OPTIONS, set_options, write_pieces


def test_a_folder_that_was_cut_short_goes_on_and_a_whole_one_is_not_made_again(tmp_path):
    def half(folder):
        folder.mkdir()
        (folder / "first").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        build_release.made_once(tmp_path / "data", half)
    assert not (tmp_path / "data").exists()
    build_release.made_once(tmp_path / "data", lambda folder: (folder / "second").touch())
    assert {file.name for file in build_release.made_once(tmp_path / "data", half).iterdir()} == {"first", "second"}


@pytest.mark.parametrize(("options", "missing"), [(["--fonts", "lost.sf2"], "lost.sf2"), ([], "--fonts")])
def test_a_missing_font_stops_it_before_any_training(options, missing, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(build_release.shutil, "which", lambda name: name)
    monkeypatch.setattr(sys, "argv", ["", "corpus", "real", str(tmp_path / "work"), *options])
    with pytest.raises(SystemExit):
        build_release.main()
    assert f"{missing} is missing" in capsys.readouterr().err
    assert not (tmp_path / "work").exists()


def test_each_stage_trains_in_two_processes_from_the_weights_of_the_one_before(tmp_path, monkeypatch):
    monkeypatch.setenv("HF_HOME", str(tmp_path / "cache"))
    first, second, *_ = (" ".join([stage, *QUICK_OPTIONS]) for stage in build_release.STAGES)
    monkeypatch.setattr(build_release, "STAGES", (" ".join([first, *set_options(GRID)]), second))
    monkeypatch.setattr(build_release, "SHARES", {"music": (1, 1)})
    model = build_release.trained(2, write_pieces(tmp_path / "music", range(4)), tmp_path)
    records, config = [Record.load(tmp_path / "stage-1"), Record.load(model)], BeatEditConfig.from_pretrained(model)
    assert [(each.step, each.base, each.settings["processes"]) for each in records] == [
        (2, None, 2),
        (2, "`stage-1`", 2),
    ]
    assert [each.examples for each in records] == [4, 8]
    assert "With the earlier runs on record, that makes 8 examples." in (model / "README.md").read_text()
    assert records[0].settings["seed"] != records[1].settings["seed"]
    assert config.repair_head and config.notation_inputs and config.chord_inputs


def test_training_goes_on_from_the_latest_stage_that_is_there(tmp_path, monkeypatch):
    starts = []

    def train(*options):
        starts.append(options[options.index("--model") + 1])
        options[-1].mkdir()

    monkeypatch.setattr(build_release, "train", train)
    (tmp_path / "stage-2").mkdir()
    assert build_release.trained(3, tmp_path / "data", tmp_path) == tmp_path / "stage-3"
    assert starts == [tmp_path / "stage-2"]


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Run the script on a work folder that holds `folders`. Return the history of each checkpoint as it is scored."""
    checkpoints, scored = {name: tmp_path / name for name in ("PROOFREADER", "BUNDLED")}, {}

    def python(script, *arguments):
        if str(script).endswith("score_bundled.py"):
            scored.update({name: (folder / "history").read_text() for name, folder in checkpoints.items()})

    def train(*options):
        start, output = (options[options.index(flag) + 1] for flag in ("--model", "--output"))
        output.mkdir()
        (output / "history").write_text(f"{(start / 'history').read_text()}, {output.stem}")

    def run(*folders):
        for name in ("data", *folders):
            (tmp_path / "work" / name).mkdir(parents=True)
            (tmp_path / "work" / name / "history").write_text(name)
        build_release.main()
        return scored

    for name, value in (checkpoints | {"python": python, "train": train}).items():
        monkeypatch.setattr(build_release, name, value)
    monkeypatch.setattr(sys, "argv", ["", "corpus", "real", str(tmp_path / "work")])
    return run


def test_each_checkpoint_comes_from_its_own_stage_and_both_are_in_place_before_they_are_scored(build, monkeypatch):
    monkeypatch.setattr(build_release, "missing_tools", lambda *tools: [])
    assert build("transcriptions", "stage-2") == {
        "PROOFREADER": "stage-2, stage-3",
        "BUNDLED": "stage-2, stage-3, stage-4",
    }


def test_the_general_model_is_rebuilt_from_the_proofreader_without_fonts(build):
    assert build("proofreader") == {"PROOFREADER": "proofreader", "BUNDLED": "proofreader, stage-4"}
