"""The command starts at once because of what it leaves unimported, so that is what these tests check."""

import json
import subprocess
import sys

import pytest

from beatedit_hf import BeatEditForTagging
from beatedit_hf.cli import choices
from beatedit_hf.editor.options import VOICE_NAMES
from beatedit_hf.editor.tasks import EDITORS
from beatedit_hf.modeling.configuration import PRESETS
from beatedit_hf.modeling.networks.mechanisms import MECHANISMS
from beatedit_hf.modeling.tasks import MECHANISMS_OF, TASKS
from beatedit_hf.music.accompaniment.pool import style_names
from beatedit_hf.tokenization.schemes import SCHEMES
from beatedit_hf.training import RECIPES
from tests.builders import song
from tests.rolls import tiny_config

SLOW = {"torch", "transformers", "huggingface_hub", "datasets", "scipy", "matplotlib", "music21"}
RECORDING_IMPORTS = """
import atexit, json, pathlib, sys
atexit.register(lambda: pathlib.Path("modules.json").write_text(json.dumps(list(sys.modules))))
from beatedit_hf.cli import main
sys.exit(main())
"""


@pytest.fixture
def beatedit(tmp_path):
    """Run the command in a new process, and return how it ended and the modules that it imported."""
    (tmp_path / "song.mid").write_bytes(song())
    (tmp_path / "bad.mid").write_bytes(b"no music")
    (tmp_path / "edits.json").write_text("[]")

    def run(line):
        command = [sys.executable, "-c", RECORDING_IMPORTS, *line.split()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        return done, set(json.loads((tmp_path / "modules.json").read_text()))

    return run


@pytest.mark.parametrize(
    ("line", "status", "answer"),
    [
        ("--help", 0, "usage: beatedit"),
        ("train --help", 0, "paper-seqtag"),
        ("--version", 0, "0."),
        ("correct song.mid --treshold 0.5", 2, "unrecognized arguments"),
        ("correct -o out.mid", 2, "required: IN"),
        ("correct lost.mid -o out.mid", 1, "lost.mid does not exist."),
        ("edit lost.mid gone.mid -o out", 1, "lost.mid does not exist.\ngone.mid does not exist."),
        ("apply lost.mid edits.json -o out.mid", 1, "lost.mid does not exist."),
        ("train all --data lost --output out", 1, "lost does not exist."),
        ("evaluate correction --data lost", 1, "lost does not exist."),
        ("calibrate . --data lost", 1, "lost does not exist."),
        ("compare lost.json gone.json", 1, "lost.json does not exist."),
    ],
)
def test_an_answer_without_music_imports_no_library(beatedit, line, status, answer):
    done, modules = beatedit(line)
    assert done.returncode == status
    assert answer in done.stdout + done.stderr
    assert not modules & {*SLOW, "numpy", "symusic"}


@pytest.mark.parametrize(("line", "status"), [("apply song.mid edits.json", 0), ("correct bad.mid", 1)])
def test_reading_and_patching_import_no_slow_library(beatedit, line, status):
    done, modules = beatedit(f"{line} -o out.mid")
    assert done.returncode == status
    assert not modules & SLOW


@pytest.mark.parametrize("line", ["correct", "edit --style waltz", "complete --bars 3-4"])
def test_the_bundled_models_run_without_a_slow_library(beatedit, line):
    done, modules = beatedit(f"{line} song.mid -o out.mid")
    assert (done.returncode, done.stderr) == (0, "")
    assert not modules & SLOW


def test_the_runtime_keeps_no_identifier_for_its_telemetry(beatedit, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    for variable in ("ORT_DISABLE_TELEMETRY", "XDG_CACHE_HOME", "CI"):
        monkeypatch.delenv(variable, raising=False)
    assert beatedit("correct song.mid -o out.mid")[0].returncode == 0
    assert list(home.iterdir()) == []


def test_a_checkpoint_that_the_graphs_do_not_fit_runs_through_torch_and_says_to_wait(beatedit, tmp_path):
    BeatEditForTagging(tiny_config(trained={"correction": ["tagging"]})).save_pretrained(tmp_path / "tiny")
    done, _ = beatedit("correct song.mid -o out.mid --model tiny")
    assert (done.returncode, done.stderr) == (0, "Loading the model...\n")


def test_the_choices_are_those_of_the_tables():
    assert {task: editor.option_names for task, editor in EDITORS.items()} == choices.TASK_OPTIONS
    for name, table in {
        "STYLES": style_names(),
        "VOICE_NAMES": VOICE_NAMES,
        "TRAINING_TASKS": TASKS,
        "EDITING_MECHANISMS": MECHANISMS_OF["correction"],
        "MECHANISMS": MECHANISMS,
        "PRESETS": PRESETS,
        "SCHEMES": SCHEMES,
        "RECIPES": RECIPES,
    }.items():
        assert getattr(choices, name) == tuple(table), name
