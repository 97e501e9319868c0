import json
import multiprocessing
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from beatedit_hf.cli import batch, main
from tests.builders import melody, repitched, song

SLIPPED = song(tune=repitched(melody(), 22, 1))
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has workers")


@pytest.fixture(autouse=True)
def takes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for name in "abcd":
        Path(f"in/{name}.mid").write_bytes(SLIPPED)


def beatedit(line):
    return main(line.split())


def changed():
    return sorted(str(path) for path in Path("in").iterdir() if path.read_bytes() != SLIPPED)


def listed(output):
    return re.findall(r"written to (.*)", output)


@on_linux
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_a_write_ends_the_run_once_that_file_is_listed(number, monkeypatch, capsys):
    def write(path, data):
        path.write_bytes(data)
        if path.stem == "b":
            signal.raise_signal(number)

    monkeypatch.setattr(batch, "write_atomically", write)
    assert beatedit("correct in --in-place") == 128 + number
    output = capsys.readouterr().out
    assert listed(output) == changed() == ["in/a.mid", "in/b.mid"]
    assert output.endswith("2 of 4 files done, with 2 edits; 0 failed. Stopped; the other 2 are untouched.\n")
    assert not multiprocessing.active_children()


@on_linux
def test_workers_end_with_a_command_that_is_killed():
    script = "from beatedit_hf.cli.workers import in_workers; import os, time; "
    script += "list(in_workers(lambda _: (os.write(1, b'busy\\n'), time.sleep(100)), range(2), 2))"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, env=environment) as command:
        assert [command.stdout.readline() for _ in range(2)] == [b"busy\n"] * 2
        command.kill()
        assert command.communicate(timeout=50)[0] == b""  # the pipe closes when the last worker has ended


@on_linux
@pytest.mark.parametrize(
    ("fail", "cause"),
    [(lambda: os.kill(os.getpid(), signal.SIGKILL), "its process died (signal 9"), (lambda: 1 / 0, "ZeroDivision")],
)
def test_a_worker_that_dies_costs_one_file_and_one_sentence(fail, cause, monkeypatch, capsys):
    edit_file = batch.Batch.edit_file
    monkeypatch.setattr(
        batch.Batch, "edit_file", lambda self, place: fail() if place.source.stem in "ab" else edit_file(self, place)
    )
    assert beatedit("correct in --in-place") == 1
    output, errors = capsys.readouterr()
    assert listed(output) == changed() == ["in/c.mid", "in/d.mid"]
    assert [line[:8] for line in errors.splitlines() if cause in line] == ["in/a.mid", "in/b.mid"]


def test_a_second_run_rewrites_no_file_and_keeps_the_first_lists(capsys):
    assert beatedit("correct in --in-place --json lists --suggestions 0") == 0
    before = {path: (path.stat().st_ino, path.read_bytes()) for path in Path().glob("*/*")}
    assert len(json.loads(Path("lists/a.json").read_text())["edits"]) == 1
    assert beatedit("correct in --in-place --json lists --suggestions 0") == 0
    assert {path: (path.stat().st_ino, path.read_bytes()) for path in Path().glob("*/*")} == before
    assert "a.mid: 0 edits, left as it is\n" in capsys.readouterr().out


def test_further_edits_in_place_get_a_list_of_their_own():
    Path("in/a.mid").write_bytes(song(tune=repitched(repitched(melody(), 22, 1), 42, 1)))
    for bars in ("1-8", "9-16"):
        assert beatedit(f"correct in/a.mid --in-place --json a.json --bars {bars}") == 0
    lists = (json.loads(Path(name).read_text())["edits"] for name in ("a.json", "a.run2.json"))
    assert [[edit["bar"] for edit in edits] for edits in lists] == [[6], [11]]


def test_the_list_of_a_dry_run_gives_way_to_that_of_the_run():
    assert beatedit("correct in/a.mid --dry-run --json a.json") == 0
    assert beatedit("correct in/a.mid --in-place --json a.json") == 0
    assert list(Path().glob("*.json")) == [Path("a.json")]


def test_each_sub_folder_that_is_passed_over_is_named(monkeypatch, capsys):
    for name in ("in/.old", "in/out", "in/locked", "elsewhere"):
        Path(name).mkdir()
    Path("in/link").symlink_to("../elsewhere")
    scandir = os.scandir

    def refusing(path="."):  # root may read any folder
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied", path)
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    assert beatedit("correct in -o in/out") == 1
    named = re.findall(r"in.(\S+) is passed over, because ([\w ]+)", capsys.readouterr().err)
    assert dict(named) == {
        ".old": "it is hidden",
        "link": "it is a link",
        "out": "the results go there",
        "locked": "it cannot be read",
    }


def test_each_tune_of_a_book_gets_its_own_result(capsys):
    bars = "c e g e | f a g f | e d B d | c e c G |\n"
    right, wrong = (f"M:4/4\nL:1/4\nK:C\n{bars * 2}{third}{bars * 3}" for third in (bars, bars.replace("a", "^a")))
    Path("book.abc").write_text(f"X:1\n{right}\nX:5\n{wrong}\nX:6\nT:Only a title\n")
    assert beatedit("correct book.abc -o out.mid --json out.json") == 1
    output, errors = capsys.readouterr()
    assert "tune 5 of book.abc: 1 edit, written to out-tune5.mid\n2 of 3 pieces done" in output
    assert "tune 6 of book.abc is not an ABC tune" in errors
    assert beatedit("apply book.abc out-tune5.json -o again.mid") == 0
    assert beatedit("correct book.abc --tune 5 -o five.mid") == 0
    assert len({Path(f"{name}.mid").read_bytes() for name in ("out-tune1", "out-tune5", "again", "five")}) == 1
