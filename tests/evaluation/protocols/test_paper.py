from collections import Counter
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from beatedit_hf.evaluation.protocols.gaps import find_segments, run_eight_bars, run_gap_widths
from beatedit_hf.evaluation.protocols.paper import kinds_of_error, run_paper_protocol, score
from beatedit_hf.evaluation.protocols.paper_drafts import fingerprint, gap_trial, level_in_turn, make_trials
from beatedit_hf.evaluation.protocols.paper_editors import copy_context, model_editor, no_edit
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY

TASKS = ("correction", "editing", "completion")


def oracle(trial):
    return trial.target


@pytest.mark.parametrize("task", TASKS)
def test_the_truth_scores_one_and_no_edit_nothing(samples, task):
    trials = make_trials(samples, task)
    systems = run_paper_protocol(trials, {"model": oracle, "no_edit": no_edit})["systems"]
    for name, expected in (("model", 1), ("no_edit", 0)):
        groups = [systems[name]["all"], *systems[name]["by_corpus"].values(), *systems[name]["by_level"].values()]
        assert {group["beat_exact_match"]["mean"] for group in groups} == {expected}
        assert {kind["edit_recall"]["mean"] for kind in systems[name]["by_kind"].values()} == {expected}
        assert systems[name]["all"]["clean_beats_changed"]["mean"] == 0
    assert not any((trial.corrupted & ~trial.editable).any() for trial in trials)
    assert fingerprint(trials) == fingerprint(make_trials(samples, task)) != fingerprint(trials[1:])


def test_the_model_is_handed_the_draft_alone(samples):
    model, trial = Mock(), make_trials(samples, "correction")[0]
    model_editor(model, "tagging")(trial)
    model.edit.assert_called_once_with(trial.draft, "correction", trial.editable, "tagging")
    assert trial.editable.all()


def test_harm_to_the_melody_counts_in_correction(samples):
    trial = make_trials(samples, "correction")[0]
    result = trial.target.cells.copy()
    result[np.flatnonzero(~trial.corrupted[:, MELODY])[0], MELODY] = 0
    figures = score(trial, trial.target.with_cells(result)).figures
    assert (figures["beat_exact_match"], figures["clean_beats_changed"]) == (1, 1 / (~trial.corrupted).sum())


def test_a_rest_in_a_gap_is_counted_and_earns_nothing(samples):
    cells = samples[0].roll.cells.copy()
    cells[8:11, ACCOMPANIMENT] = 0
    trial = gap_trial(samples[0], samples[0].roll.with_cells(cells), slice(8, 16))
    report = run_paper_protocol([trial], {"model": no_edit})
    assert (report["corrupted_beats"], report["empty_beats_in_gaps"]) == (5, 3)
    assert report["by_piece"]["beat_exact_match"] == report["by_piece"]["note_f1"] == [0]


def test_fmd_tells_an_empty_gap_from_a_fill_that_is_nearly_right(samples):
    def a_note_short(trial):
        cells = trial.target.cells.copy()
        beat = np.flatnonzero(trial.editable[:, ACCOMPANIMENT])[0]
        cells[beat, ACCOMPANIMENT, cells[beat, ACCOMPANIMENT].argmax()] = 0
        return trial.target.with_cells(cells)

    trials = [gap_trial(sample, sample.roll[:64], slice(8 + n, 16 + n)) for n, sample in enumerate(samples)]
    systems = run_paper_protocol(trials, {"model": a_note_short, "no_edit": no_edit}, fmd=True)["systems"]
    nearly, empty = (system["frechet_music_distance"] for system in systems.values())
    assert empty > max(5, 10 * nearly)  # over the whole passage, it would be below 1


def test_copy_context_replaces_wrong_beats_with_right_ones(samples):
    trial = make_trials(samples, "completion")[0]
    cells, wrong = copy_context(trial).cells, trial.corrupted
    assert (cells[~wrong] == trial.draft.cells[~wrong]).all()
    assert set(map(bytes, cells[wrong])) <= set(map(bytes, trial.target.cells[:, ACCOMPANIMENT]))


def test_errors_are_named_by_what_differs():
    drafts = np.array([[1, 1, 0], [1, 0, 1], [1, 2, 0], [1, 0, 0], [1, 1, 1], [2, 0, 0]])
    kinds = kinds_of_error(drafts, np.array([[1, 1, 0]] * 6))
    assert kinds.tolist() == ["", "pitch", "rhythm", "deletion", "insertion", "mixed"]


def test_levels_come_in_the_papers_shares():
    counts = Counter(map(level_in_turn, range(40)))
    assert [counts[level] for level in (1, 2, 3, 4)] == pytest.approx([12, 12, 10, 6], abs=1)


def test_another_pieces_bars_are_a_yardstick_and_cell_f1_minds_the_rhythm(samples):
    def restruck(trial):
        return trial.target.with_cells(np.where(trial.target.cells > 0, 40, 0))  # four sixteenths

    rolls = [sample.piece.roll for sample in samples[:2]]
    moved = rolls[0], rolls[1].with_cells(np.roll(rolls[1].cells, 30, axis=-1))
    pieces = [replace(sample, piece=Mock(roll=roll)) for sample, roll in zip(samples, moved, strict=False)]
    systems = run_eight_bars(pieces, {"model": restruck}, 2)["systems"]
    assert systems["another_piece"]["all"]["note_f1"]["mean"] == 0
    assert [systems["model"]["all"][name]["mean"] for name in ("note_f1", "cell_f1")] == [1, 0]


def test_eight_bars_show_the_model_nothing_more(samples):
    seen = []
    report = run_eight_bars(samples, {"model": lambda trial: seen.append(trial.draft) or trial.draft}, 9)
    sounding = {tuple(draft.cells[:, ACCOMPANIMENT].any(1)) for draft in seen}
    assert sounding == {(True,) * 8 + (False,) * 16 + (True,) * 8}
    silence, original = (report["systems"][name]["all"] for name in ("model", "original"))
    assert (silence["silent_bars"]["mean"], silence["note_ratio"]["mean"]) == (1, 0)
    assert (original["silent_bars"]["mean"], original["note_ratio"]["mean"]) == (0, 1)
    assert (silence["cell_f1"]["mean"], original["cell_f1"]["mean"]) == (0, 1)
    assert (report["segments"], len(find_segments(samples, 8, 99))) == (9, 6 * 4)


def test_the_widest_gap_leaves_nothing_to_copy(samples):
    sweep = run_gap_widths(samples, copy_context, 4)
    assert [width["all"]["note_ratio"]["mean"] for width in sweep["widths"].values()] == [1, 1, 1, 1, 0]
    assert [test["second"] for test in sweep["tests"]] == ["8", "12", "14", "16"]
