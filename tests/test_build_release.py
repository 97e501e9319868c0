"""scripts/build_release.py, without the hours of training."""

import sys

import pytest

from beatedit_hf import BeatEditConfig
from beatedit_hf.training.hub.record import Record
from scripts import build_release
from tests.training.tiny import GRID, QUICK_OPTIONS, set_options, write_pieces


def test_a_stage_that_was_cut_short_goes_on_and_a_whole_one_is_not_made_again(tmp_path):
    def half(folder):
        folder.mkdir()
        (folder / "first").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        build_release.stage(tmp_path / "data", half)
    assert not (tmp_path / "data").exists()
    build_release.stage(tmp_path / "data", lambda folder: (folder / "second").touch())
    assert {file.name for file in build_release.stage(tmp_path / "data", half).iterdir()} == {"first", "second"}


def test_a_missing_font_stops_it_before_any_training(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(build_release.shutil, "which", lambda name: name)
    monkeypatch.setattr(sys, "argv", ["", "corpus", "real", str(tmp_path / "work"), "--fonts", "lost.sf2"])
    with pytest.raises(SystemExit):
        build_release.main()
    assert "lost.sf2 is missing" in capsys.readouterr().err
    assert not (tmp_path / "work").exists()


def test_its_training_command_runs_in_two_processes(tmp_path, monkeypatch):
    monkeypatch.setenv("HF_HOME", str(tmp_path / "cache"))
    shortened = [build_release.TRAINING, *QUICK_OPTIONS, *set_options(GRID)]
    monkeypatch.setattr(build_release, "TRAINING", " ".join(shortened))
    build_release.train(write_pieces(tmp_path / "music", range(4)), tmp_path / "model")
    record, config = Record.load(tmp_path / "model"), BeatEditConfig.from_pretrained(tmp_path / "model")
    assert (record.step, record.base, record.settings["processes"]) == (2, None, 2)
    assert config.repair_head and config.notation_inputs and config.chord_inputs
