"""Calibration on real drafts, of which some notes were never checked."""

import json
import shutil

from beatedit_hf.checkpoints import PROOFREADER
from beatedit_hf.cli import main
from beatedit_hf.music.files.folders import list_pieces, unsure_file
from beatedit_hf.music.piece import read_piece
from beatedit_hf.pipelines.loading import load_pipeline
from beatedit_hf.training.calibration.drafts import real_draft
from scripts.gather_training_data import versions
from tests.builders import melody, repitched, song

RIGHT, WRONG = melody()[22], repitched(melody(), 22, 1)[22]
SCAN = song(tune=repitched(melody(), 22, 1))


def write(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def test_labels_become_a_pair_with_its_unsure_notes(tmp_path):
    draft = write(tmp_path / "a.mid", SCAN)
    seconds, other = read_piece(SCAN).seconds, melody()[5]
    slip = [float(seconds(WRONG.tick)), WRONG.pitch]
    unsure = [slip, [float(seconds(other.tick)), other.pitch]]
    labels = {"slips": [slip], "meant": [[*slip, RIGHT.pitch]], "unsure": unsure}
    draft.with_suffix(".json").write_text(json.dumps(labels))
    files = versions(draft)
    assert (files["draft"], files["final"]) == (SCAN, song())

    real = real_draft(*(read_piece(files[folder]) for folder in ("draft", "final", "unsure")))
    notes = real.piece.notes[list(real.unsure)]
    assert (notes.tick.tolist(), notes.pitch.tolist()) == ([other.tick], [other.pitch])


def test_the_unsure_notes_of_a_pair_lie_beside_it_and_are_no_piece(tmp_path):
    draft, final, unsure = (write(tmp_path / f"scans/{side}/draft/a.mid", b"") for side in ("draft", "final", "unsure"))
    assert list_pieces(tmp_path) == [("scans", (draft, final))]
    assert unsure_file(draft) == unsure
    unsure.unlink()
    assert unsure_file(draft) is None
    assert unsure_file(tmp_path / "alone.mid") is None


def test_a_fault_that_nobody_checked_is_not_held_against_the_model(tmp_path):
    def score_after_calibration(name):
        model = shutil.copytree(PROOFREADER, tmp_path / name)
        assert main(["calibrate", str(model), "--data", str(tmp_path / "data"), "--task", "correction"]) == 0
        result = load_pipeline("correction", model)(SCAN, source="scanned", suggestions=20)
        return max(edit["score"] for edit in result["edits"] + result["suggestions"] if edit["tick"] == WRONG.tick)

    for number in range(6):
        write(tmp_path / f"data/songs/{number}.mid", song())
    for side in ("draft", "final"):
        write(tmp_path / f"data/scans/{side}/a.mid", SCAN)
    taken_for_right = score_after_calibration("first")
    write(tmp_path / "data/scans/unsure/a.mid", song(tune=[WRONG], backing=[]))
    assert taken_for_right < 0.5 < score_after_calibration("second")
