"""What calibration learns, and what it leaves alone."""

import copy
from types import SimpleNamespace

import numpy as np
import pytest
from symusic import Note, Score, Track
from transformers import AutoModel

from beatedit_hf.checkpoints import PROOFREADER
from beatedit_hf.editor.scoring.calibrator import CAREFUL, Calibrator
from beatedit_hf.editor.scoring.candidates import REMOVE, Candidates, sigmoid
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.touch import take_of
from beatedit_hf.pipelines import CorrectionPipeline
from beatedit_hf.training.calibration.fitting import fit_careful, fit_edits
from beatedit_hf.training.calibration.score_weights import calibrate
from beatedit_hf.training.drafts.finger_slips import plant_slips
from tests.builders import melody, repitched, song

CHORD = [48, 55, 60, 64, 67, 72]


def trial(faulty, seed):
    """A file whose cue `faulty` adds to the log odds that each of its doubts is right."""
    rng = np.random.default_rng(seed)
    confidence = rng.normal(0, 2, 1000)
    table = Candidates.of(REMOVE, np.arange(1000), {"confidence": confidence})
    table.file_cues["faulty"] = faulty
    right = rng.random(1000) < sigmoid(confidence + faulty)
    return SimpleNamespace(candidates=table, right=right, notes=1000, faults=50 * (faulty > 0), is_real=False)


def broken_chords(seed, *extra):
    rng = np.random.default_rng(seed)
    rows = [(240 * at, 230, int(rng.choice(CHORD)), int(rng.integers(65, 90))) for at in range(400)]
    score, track = Score(480), Track()
    for row in sorted([*rows, *extra]):
        track.notes.append(Note(*row))
    score.tracks.append(track)
    return read_piece(score)


def test_the_fit_finds_the_weights_behind_the_verdicts_and_which_files_are_careful():
    trials = [trial(faulty, seed) for seed, faulty in enumerate(4 * [-2, 1])]
    assert fit_edits(trials, {}) == {REMOVE: pytest.approx({"confidence": 1, "faulty": 1, "bias": 0}, abs=0.1)}
    calibrator = Calibrator(fit_careful(trials, {}))
    assert [calibrator.believes(CAREFUL, each.candidates) for each in trials[:2]] == [True, False]


def test_without_enough_trials_nothing_is_fitted():
    assert fit_edits([], {}) == fit_careful([trial(1, seed) for seed in range(9)], {}) == {}


def test_a_few_pieces_move_the_scores_little_and_those_of_scans_not_at_all():
    model = AutoModel.from_pretrained(PROOFREADER)
    correct, before = CorrectionPipeline(model=model), copy.deepcopy(model.config.calibration)
    draft = song(tune=repitched(melody(), 22, 1))
    (first,) = correct(draft, threshold=0.3)["edits"]
    calibrate(model, [read_piece(song(bars)) for bars in range(8, 14)], only="correction")
    after = model.config.calibration
    assert after["written"] != before["written"]
    assert correct(draft, threshold=0.3)["edits"] == [first | {"score": pytest.approx(first["score"], abs=0.03)}]
    assert (after["scanned"], after["written"].get("scan")) == (before["scanned"], before["written"].get("scan"))


def test_a_model_without_weights_learns_touch_from_planted_slips():
    model = AutoModel.from_pretrained(PROOFREADER)
    model.config.calibration = {}
    calibrate(model, [broken_chords(seed) for seed in range(12)], only="correction")
    assert model.config.calibration["correction"]["slip"]["quiet"] > 0
    take = broken_chords(99, (9600, 230, 72, 80), (9605, 35, 71, 30))
    edits = CorrectionPipeline(model=model)(take, source="played")["edits"]
    assert ("remove", 71) in [(edit["op"], edit["pitch"]) for edit in edits]


def test_planted_slips_are_near_their_notes_and_the_rest_is_untouched():
    take = take_of(broken_chords(0))
    slipped, is_slip, source = plant_slips(take, np.random.default_rng(0))
    assert np.array_equal(np.array(slipped)[:, ~is_slip], np.array(take)[:, source[~is_slip]])
    assert set(np.abs(slipped.pitch - take.pitch[source])[is_slip]) <= {0, 1, 2, 3, 4, 5, 7}
    assert slipped.velocity[is_slip].mean() < 0.8 * take.velocity.mean()
