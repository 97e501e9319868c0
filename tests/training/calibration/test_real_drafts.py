"""Calibration on real drafts, of which some notes were never checked."""

import json

from beatedit_hf.music.files.folders import list_pieces, unsure_file
from beatedit_hf.music.piece import read_piece
from beatedit_hf.pipelines.loading import load_pipeline
from beatedit_hf.training.calibration.drafts import real_draft
from beatedit_hf.training.calibration.trials import judge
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


def test_a_fault_that_nobody_checked_is_not_held_against_the_model():
    def verdicts(*unsure):
        trial = judge(candidates, real_draft(scan, scan, *unsure))
        return trial.right[scan.notes.pitch[trial.candidates.note] == WRONG.pitch].tolist()

    correct, scan = load_pipeline("correction"), read_piece(SCAN)
    candidates = correct.editor.examine(correct.preprocess(scan, source="scanned"))
    assert set(verdicts()) == {False}
    assert verdicts(read_piece(song(tune=[WRONG], backing=[]))) == []
