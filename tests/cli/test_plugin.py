import json
import re
import subprocess
import sys

import pytest

from beatedit_hf.cli import main
from beatedit_hf.music.accompaniment.pool import style_names


def settings_in(folder):
    text = (folder / "BeatEdit/settings.js").read_text()
    return {name: json.loads(value) for name, value in re.findall(r"var (\w+) = (.*);", text)}


def test_the_recorded_command_runs_from_anywhere_and_reports_on_standard_output(tmp_path):
    folder = tmp_path / 'my "plug-ins"'
    assert main(["plugin", "musescore", "--folder", str(folder)]) == 0
    settings = settings_in(folder)
    assert settings["styles"] == style_names()
    assert (folder / "BeatEdit/beatedit.qml").is_file() and (folder / "BeatEdit/work").stat().st_mode & 0o077 == 0
    run = subprocess.run([*settings["command"], "correct", "é.json", "--dry-run"], cwd=tmp_path, capture_output=True)
    assert (run.returncode, run.stdout.decode().strip(), run.stderr) == (1, "é.json does not exist.", b"")


@pytest.mark.parametrize("started", [[], ["MuseScore3"], ["MuseScore4"]])
def test_it_goes_to_each_musescore_that_has_been_started(tmp_path, monkeypatch, started):
    monkeypatch.setattr("platformdirs.user_documents_path", lambda: tmp_path)
    monkeypatch.setattr(sys, "argv", [str(tmp_path / "bin" / "beatedit")])
    for name in started:
        (tmp_path / name).mkdir()
    assert main(["plugin", "musescore"]) == 0
    assert sorted(home.name for home in tmp_path.iterdir()) == (started or ["MuseScore3", "MuseScore4"])
    assert settings_in(next(tmp_path.iterdir()) / "Plugins")["command"][0] == sys.argv[0]


def test_a_folder_that_cannot_be_written_is_named(tmp_path, capsys):
    (file := tmp_path / "file").touch()
    assert main(["plugin", "musescore", "--folder", str(file)]) == 1
    assert str(file) in capsys.readouterr().err
