import re
from importlib import import_module
from pathlib import Path

import beatedit_hf
from beatedit_hf import training

ROOT = Path(__file__).parents[1]


def test_the_api_page_lists_real_names_and_all_that_are_exported():
    rows = re.findall(r"(?m)^\| `(beatedit_hf[\w.]*)` \|([^|]+)\|", (ROOT / "docs/api.md").read_text())
    listed = {(module, name) for module, names in rows for name in re.findall(r"`(\w+)`", names)}
    assert [pair for pair in listed if not hasattr(import_module(pair[0]), pair[1])] == []
    assert {(package.__name__, name) for package in (beatedit_hf, training) for name in package.__all__} <= listed


def test_the_paths_in_the_guide_for_contributors_exist():
    paths = re.findall(r"`(\w[\w-]*/[\w/.-]*)`", (ROOT / "CONTRIBUTING.md").read_text())
    assert paths
    assert [path for path in paths if not (ROOT / path).exists() and not (ROOT / "beatedit_hf" / path).exists()] == []
