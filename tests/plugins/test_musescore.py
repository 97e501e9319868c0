"""The plug-in in a real MuseScore 3. Each test starts it once, which takes a few seconds."""

import json
import sys
from pathlib import Path

import pytest

from beatedit_hf.loading import load_editor
from beatedit_hf.music.display.describe import describe
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.piece import read_piece
from tests.plugins.duet import duet
from tests.plugins.musescore import MUSESCORE, play

pytestmark = pytest.mark.skipif(not MUSESCORE, reason="needs MuseScore 3, as `mscore3`")

ROOT = Path(__file__).parents[2]
CHECK_AND_ACCEPT = """
    save("before"); save("before", "mscx");
    dialog.check(); wait();
    seen.doubts = dialog.doubts; seen.selected = []; seen.accepted = [];
    dialog.choose(1); save("listed", "mscx");
    dialog.choose(0);
    for (var count = 0; count < 3; count++) {
        seen.selected.push(selected()); seen.accepted.push(dialog.doubts[dialog.current]);
        dialog.accept();
    }
    save("after");
    cmd("undo"); cmd("undo"); cmd("undo"); save("undone", "mscx");
"""


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / 'plug-ins "ü" $HOME; 100%').mkdir()
    return folder


@pytest.fixture
def duet_file(tmp_path):
    (file := tmp_path / "duet.musicxml").write_bytes(duet())
    return file


def sounding(source):
    notes = read_piece(source).notes
    return sorted(zip(*(it.tolist() for it in (notes.track, notes.tick, notes.pitch, notes.duration)), strict=True))


def is_same(folder, one, other):
    return (folder / f"{one}.mscx").read_text() == (folder / f"{other}.mscx").read_text()


def check_like_the_command(score, folder, source="auto"):
    seen = play(score, f'dialog.source = "{source}";' + CHECK_AND_ACCEPT, folder)
    exported = read_piece(folder / "before.musicxml")
    result = load_editor("correction", None)(exported, source=source)
    expected = {describe(exported, edit).rpartition(" (")[0]: edit for edit in result["edits"] + result["suggestions"]}
    listed = {doubt["text"].rpartition(" (")[0]: doubt["score"] for doubt in seen["doubts"]}
    assert listed == pytest.approx({text: edit["score"] for text, edit in expected.items()}, abs=0.01)
    assert list(listed.values()) == sorted(listed.values(), reverse=True)

    accepted = [expected[doubt["text"].rpartition(" (")[0]] for doubt in seen["accepted"]]
    assert sounding(folder / "after.musicxml") == sounding(apply_edits(exported, accepted)) != sounding(exported.data)
    for selected, doubt in zip(seen["selected"], seen["accepted"], strict=True):
        for track, tick, _, pitch, _ in (note.split(":") for note in doubt["ids"][:1]):
            assert selected == f"{track}:{tick}:{pitch}"
    assert is_same(folder, "before", "listed") and is_same(folder, "before", "undone")
    assert not any((folder / "BeatEdit/work").iterdir())
    return seen


def test_a_piano_piece_gets_the_edits_of_the_command(folder):
    check_like_the_command(ROOT / "examples/minuet-scanned.musicxml", folder, "scanned")


def test_a_quartet_scan_gets_the_edits_of_the_command(shared, folder):
    check_like_the_command(shared / "inputs/scores/scanned/op44ii_3.musicxml", folder)


def test_a_tied_note_of_a_transposing_instrument_is_mended_as_written(duet_file, folder):
    seen = check_like_the_command(duet_file, folder)
    assert seen["doubts"][0]["text"].startswith('bar 13, beat 4, Klarinette "ü" $(x): A#5 -> A5')
    before, after = (
        (folder / f"{name}.musicxml").read_text().split('<measure number="13"')[1] for name in ("before", "after")
    )
    assert "<accidental>sharp" in before.split("</measure>")[0]
    assert "<accidental>" not in after.split("</measure>")[0]


def test_fill_and_rework_follow_the_chord_symbols_and_are_one_undo_step_each(duet_file, folder):
    script = """
        save("before"); save("before", "mscx");
        dialog.fill(); seen.unselected = dialog.status;
        selectBars(16, 4, 2); dialog.fill(); wait(); seen.filled = dialog.status; save("filled");
        selectBars(0, 2, 2); dialog.figure = "alberti"; dialog.rework(); wait(); save("reworked");
        cmd("undo"); save("once"); cmd("undo"); save("undone", "mscx");
    """
    seen = play(duet_file, script, folder)
    assert seen["unselected"] == "Select the bars of the staff to write into first."
    assert seen["filled"].startswith("Filled bars 17 to 20.")
    before, filled, reworked, once = (folder / f"{name}.musicxml" for name in ("before", "filled", "reworked", "once"))
    fill = load_editor("completion", None)(before, bars=(17, 20), accompaniment=3)
    rework = load_editor("editing", None)(filled, bars=(1, 2), accompaniment=3, style="alberti")
    assert sounding(before) != sounding(filled) == sounding(fill["midi"]) == sounding(once)
    assert sounding(filled) != sounding(reworked) == sounding(rework["midi"])
    assert is_same(folder, "before", "undone")


def test_every_kind_of_step_is_made_undone_and_redone(duet_file, folder):
    script = """
        save("before", "mscx");
        cmd("select-all"); dialog.rework(); wait(); seen.status = dialog.status; save("after");
        cmd("undo"); save("undone", "mscx"); cmd("redo"); save("redone");
    """
    command = [sys.executable, "-m", "tests.plugins.random_command", "0", "30", str(folder)]
    assert play(duet_file, script, folder, command)["status"] == "Reworked bars 1 to 24."
    edits = json.loads((folder / "edits.json").read_text())
    expected = apply_edits(folder / "sent.json", edits, keep_format=True)
    assert expected.count(b"<tie ") > (folder / "sent.json").read_bytes().count(b'"tie"') + 10
    assert sounding(folder / "after.musicxml") == sounding(expected) == sounding(folder / "redone.musicxml")
    assert is_same(folder, "before", "undone")


def test_rejections_last_and_a_changed_score_is_left_alone(duet_file, folder):
    script = """
        function rows() { return dialog.doubts.map(function (doubt) { return doubt.text; }); }
        dialog.check(); wait(); seen.first = rows();
        dialog.choose(1); dialog.reject(); dialog.check(); wait(); seen.second = rows();

        dialog.choose(0); cmd("pitch-up"); save("changed", "mscx");
        dialog.accept(); seen.stale = dialog.status; save("refused", "mscx");
        cmd("undo"); dialog.accept(); seen.undone = dialog.status; cmd("undo");

        selectBars(12, 2, 0); dialog.check(); wait(); seen.some = rows();
        selectBars(16, 1, 2); dialog.fill(); selectBars(0, 1, 0); cmd("pitch-up"); save("busy", "mscx");
        wait(); seen.late = dialog.status; save("late", "mscx");
        selectBars(1, 1, 2); dialog.rework(); wait(); seen.warned = dialog.status;
        selectBars(16, 1, 2); dialog.figure = "polka"; dialog.fill(); wait(); seen.failure = dialog.status;
    """
    seen = play(duet_file, script, folder)
    assert seen["second"] == seen["first"][:1] + seen["first"][2:]
    assert seen["stale"] == "The score has changed since it was checked; press Check again."
    assert seen["undone"].startswith("Accepted bar 13")
    assert seen["some"] and all(row.startswith(("bar 13,", "bar 14,")) for row in seen["some"])
    assert seen["late"] == "The score changed meanwhile, so nothing was written."
    assert is_same(folder, "changed", "refused") and is_same(folder, "busy", "late")
    assert seen["warned"].startswith("Nothing changed in bar 2. The accompaniment of the score ")
    assert "polka" in seen["failure"] and "\n" not in seen["failure"]


def test_a_missing_command_gets_one_sentence(duet_file, folder):
    script = "dialog.check(); wait(); seen.status = dialog.status; seen.isBusy = dialog.isBusy;"
    gone = folder / "gone" / "beatedit"
    sentence = f"The beatedit command is no longer at {gone}; run `beatedit plugin musescore` again."
    assert play(duet_file, script, folder, [str(gone)]) == {"status": sentence, "isBusy": False}
