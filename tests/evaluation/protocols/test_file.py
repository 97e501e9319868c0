from dataclasses import replace

import numpy as np
import pytest

from beatedit_hf.evaluation.protocols import file_drafts
from beatedit_hf.evaluation.protocols.file import run_file_protocol
from beatedit_hf.evaluation.protocols.file_baselines import copy_previous, snap_to_key
from beatedit_hf.evaluation.protocols.file_drafts import make_file_drafts
from beatedit_hf.evaluation.protocols.samples import draw_samples
from beatedit_hf.evaluation.protocols.score_curves import curves_of, run_score_curves
from beatedit_hf.music.errors import MusicFileError
from tests.builders import accompaniment, melody, notes_of, repitched, song, without_bars


def oracle(midi, **options):
    return {"midi": song(32)}


def idle(midi, **options):
    return {"midi": midi}


@pytest.mark.parametrize(
    ("task", "main"), [("correction", "recovery"), ("editing", "recovery"), ("completion", "onset_f1")]
)
def test_the_original_scores_one_and_the_draft_nothing(samples, task, main):
    systems = run_file_protocol(make_file_drafts(samples, task), task, {"oracle": oracle, "idle": idle})["systems"]
    for name, expected in (("oracle", 1), ("idle", 0)):
        assert systems[name]["all"][main]["mean"] == expected
        assert {kind["edit_recall"]["mean"] for kind in systems[name]["by_kind"].values()} <= {expected}
        assert list(systems[name]["all"].values())[-1]["mean"] == 0  # the figure for harm


def test_each_kind_of_fault_is_what_its_name_says(samples, monkeypatch):
    monkeypatch.setattr(file_drafts, "SLIP_RATE", 0.5)
    drafts = make_file_drafts(samples, "correction")
    ops = {(kind, edit["op"]) for draft in drafts for kind, edits in draft.faults.items() for edit in edits}
    assert ops == {
        *((kind, "change") for kind in ("neighbour", "leap", "octave", "split")),
        *((kind, "add") for kind in ("brushed", "ghost", "split")),
        ("dropped", "remove"),
    }
    for draft in drafts:
        for step, pitch in draft.touched_by(draft.faults.get("ghost", [])):
            assert {(step, pitch - 12), (step, pitch - 19)} & draft.target
        splits = draft.faults.get("split", [])
        for head, tail in zip(splits[::2], splits[1::2], strict=True):
            assert head["tick"] + head["to"]["duration"] == tail["tick"]
            assert head["tick"] + head["duration"] == tail["tick"] + tail["duration"]


def test_changes_to_clean_music_are_counted_by_onset(samples):
    def meddler(midi):
        return {"midi": song(32, tune=repitched(melody(32), 5, 1))}

    figures = run_file_protocol(make_file_drafts(samples[:1], "correction"), "correction", {"m": meddler})["systems"][
        "m"
    ]
    assert figures["all"]["clean_changes_per_1000"]["mean"] == pytest.approx(1000 * 2 / (32 * 12), abs=1e-4)


def test_a_passage_is_edited_and_scored_by_its_bars(samples):
    (draft,) = make_file_drafts([replace(samples[0], passage=slice(16, 32))], "correction")
    assert draft.options == {"bars": (5, 8)}
    assert {step // 16 + 1 for step, _ in draft.before | draft.target} == {5, 6, 7, 8}


def test_a_refused_piece_is_listed_and_left_out(samples):
    drafts = make_file_drafts(samples[:2], "correction")

    def choosy(midi):
        if midi == drafts[0].midi:
            raise MusicFileError("It is too long.")
        return idle(midi)

    report = run_file_protocol(drafts, "correction", {"choosy": choosy})
    assert report["pieces"] == 1
    assert report["refused"] == [f"{samples[0].name} is left out of the file protocol: It is too long."]


def test_snapping_mends_a_note_outside_the_key_and_misses_one_inside():
    inside = repitched(melody(), 1, 1)
    assert notes_of(snap_to_key(song(tune=repitched(inside, 0, 1)))["midi"]) == notes_of(song(tune=inside))


def test_copying_the_bars_before_restores_a_repeat():
    filled = copy_previous(song(backing=without_bars(accompaniment(), 9, 12)), bars=(9, 12))["midi"]
    assert notes_of(filled) == notes_of(song())


def test_curves_pool_the_edits():
    curves = curves_of(
        np.array([0.92, 0.98, 0.3, 0.3]), np.array([1, 1, 1, 0], bool), np.array([0.92, 0.98, 0.3, 0, 0])
    )
    points = {point["threshold"]: (point["precision"], point["recall"]) for point in curves["thresholds"]}
    assert (points[0.3], points[0.35], points[0.95]) == ((0.75, 0.6), (1, 0.4), (1, 0.2))
    assert curves["calibration"] == [{"score": 0.3, "right": 0.5, "edits": 2}, {"score": 0.95, "right": 1, "edits": 2}]
    assert curves["calibration_error"] == (0.4 + 0.1) / 4


def test_a_change_to_another_wrong_pitch_is_wrong_yet_undoes_one_error(samples):
    (draft,) = make_file_drafts(samples[:1], "correction")
    slip = draft.faults["neighbour"][0]

    def pipe(midi, threshold):
        return {"edits": [slip | {"pitch": slip["to"]["pitch"], "to": {"pitch": 100}, "score": 0.8}]}

    pipe.default_threshold = 0.5
    curves = run_score_curves([draft], pipe)
    assert curves["thresholds"][0] == {"threshold": 0.1, "precision": 0, "recall": round(1 / curves["errors"], 4)}


def test_real_files_of_every_corpus_get_about_their_share_of_faults(shared):
    samples, _ = draw_samples(shared / "corpus" / "validation", 14)
    drafts = make_file_drafts(samples, "correction")
    errors = sum(len(draft.before ^ draft.target) for draft in drafts) / sum(len(draft.target) for draft in drafts)
    assert 0.06 < errors < 0.1  # a moved note is two errors
