import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from beatedit_hf._aliases import ALIASES
from beatedit_hf.music.midi import events
from beatedit_hf.music.voices.assignment import VoiceAssignment

# Each line is a module of version 0.1.0, followed by the public names that it defined.
LINES = map(str.split, Path(__file__).with_name("released_names.txt").read_text().splitlines())
RELEASED = {module: names for module, *names in LINES}


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_module_still_has_its_names(path):
    module = import_module(path)
    assert [name for name in RELEASED[path] if not hasattr(module, name)] == []


def test_an_old_name_is_the_same_object_as_the_new():
    def find(path):
        module, name = path.split(":")
        return getattr(import_module(module, "beatedit_hf"), name)

    assert [old for old, new in ALIASES.items() if ":" in old and find(old) is not find(new)] == []


def test_a_name_that_never_was_is_missing():
    for path in ("music.lanes", "music.edits", "modeling.features", "music"):
        assert not hasattr(import_module(f"beatedit_hf.{path}"), "nothing")
    with pytest.raises(ModuleNotFoundError):
        import_module("beatedit_hf.music.nothing")


def test_a_star_import_gives_old_names():
    names = {}
    exec("from beatedit_hf.music.feel import *; from beatedit_hf.music.edits import *", names)
    assert {"Feel", "imitate", "Edit", "removal"} <= names.keys()


def test_a_pickle_opens_by_its_old_path():
    assert pickle.loads(b"cbeatedit_hf.music.voices\nVoicing\n.") is VoiceAssignment


def test_a_patch_through_the_old_path_reaches_the_code(monkeypatch):
    monkeypatch.setattr("beatedit_hf.music.events.MAX_EVENTS", 5)
    assert events.MAX_EVENTS == 5
    monkeypatch.undo()
    assert events.MAX_EVENTS > 5


@pytest.mark.parametrize("module", ["music.lanes", "music.files"])
def test_an_old_path_runs_as_a_module(module):
    assert subprocess.run([sys.executable, "-m", f"beatedit_hf.{module}"]).returncode == 0
