import math

import evaluate
import numpy as np
import pytest
from pytest import approx

from beatedit_hf import BeatEditError
from beatedit_hf.evaluation.metrics import beats, metric_module, note_sets, style
from beatedit_hf.evaluation.metrics.frechet import frechet_music_distance, ledoit_wolf
from beatedit_hf.evaluation.metrics.metric_module import NAMES, BeatEditMetric
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES

QUARTER, EIGHTHS, TIED = (int(states, 3) for states in ("1222", "1212", "2222"))


def passage(*chords):
    """A beat for each chord: a tuple of quarter notes, or a pattern for each MIDI pitch."""
    cells = np.zeros((len(chords), PITCHES), np.uint8)
    for beat, chord in enumerate(chords):
        for pitch in chord:
            cells[beat, pitch - LOWEST_PITCH] = chord[pitch] if isinstance(chord, dict) else QUARTER
    return cells


NOTHING = passage()
TARGET = passage((60, 64, 67), (60, 64), (62,), ())
DRAFT = passage((60, 64, 68), (60, 64), (62,), (50,))
RESULT = passage((60, 64, 67), (60, 76, 79), {62: EIGHTHS}, ())


def test_an_exact_match_needs_the_rhythm_too():
    assert beats.beat_exact_match(RESULT, TARGET) == 2 / 4


def test_note_f1_ignores_rhythm_and_chroma_f1_octaves_too():
    assert beats.note_f1(RESULT, TARGET) == approx((1 + 2 / 5 + 1 + 1) / 4)
    assert beats.chroma_f1(RESULT, TARGET) == approx((1 + 4 / 5 + 1 + 1) / 4)


def test_pitch_error_takes_the_closest_pairs_and_charges_44_for_the_rest():
    assert beats.mean_pitch_error(RESULT, TARGET) == approx((0 + 12 + 44) / 3 / 4)
    assert beats.mean_pitch_error(passage((70,)), passage((40, 71))) == (1 + 44) / 2


def test_only_right_and_sounding_beats_count_as_clean():
    assert beats.clean_beats_changed(DRAFT, RESULT, TARGET) == 1
    assert beats.clean_beats_changed(TARGET, RESULT, TARGET) == 2 / 3
    assert beats.clean_beats_changed(DRAFT, TARGET, TARGET) == 0


def test_note_f1_recovery_is_the_share_of_the_way_to_one():
    assert beats.note_f1_recovery(DRAFT, RESULT, TARGET) == approx((17 / 20 - 2 / 3) / (1 / 3))
    assert math.isnan(beats.note_f1_recovery(TARGET, RESULT, TARGET))


def test_new_errors_count_against_recovery_and_precision_but_not_recall():
    draft, result, target = {1, 2, 8, 9}, {1, 2, 3, 7, 9}, {1, 2, 3, 4}
    assert note_sets.recovery(draft, result, target) == 1 - 3 / 4
    assert note_sets.edit_precision(draft, result, target) == 2 / 3
    assert note_sets.edit_recall(draft, result, target) == 2 / 4
    assert note_sets.onset_f1(result, target) == 6 / 9
    assert note_sets.recovery({1}, {5, 6}, {1, 2}) == -3


def test_histograms_follow_whole_notes():
    music = passage((60, 64), {60: TIED, 67: EIGHTHS})
    assert style.histogram(music, "pitch")[[3, 7, 10]].tolist() == [0.25, 0.25, 0.5]  # classes count from A
    assert style.histogram(music, "duration")[[2, 4, 8]].tolist() == [0.5, 0.25, 0.25]
    assert style.histogram(music, "interval")[[2, 4]].tolist() == [0.5, 0.5]


def test_overlap_compares_distances_among_targets_with_those_to_the_results():
    c, d = passage((60,)), passage((62,))
    assert style.overlap([c], [c, c], "pitch") == 1
    assert style.overlap([d], [c, c], "pitch") == 0
    assert style.overlap([c, d], [c, c], "pitch") == 0.5
    assert style.overlap([d], [c, c], "duration") == 1


def test_chord_tones_are_counted_by_onset_under_the_chord_of_each_two_beats():
    harmony = passage((48, 64), (67,), (45, 60, 64), (), (), ())
    fill = passage({60: EIGHTHS}, (69,), (69,), {67: TIED}, (61,), ())
    assert style.chord_tone_accuracy(fill, harmony) == 3 / 4


def test_a_bar_with_only_a_tie_is_silent_and_a_true_rest_is_not():
    original, fill = passage((60, 64), (60,), (), (62,)), passage({60: EIGHTHS}, {60: TIED}, (), (62,))
    assert style.silent_bars(fill, original, np.ones(4, bool)) == 1 / 3
    assert style.note_ratio(fill, original) == 3 / 4


def test_frechet_distance_adds_the_shift_and_the_change_of_spread():
    cross = np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1]])
    assert frechet_music_distance(cross, cross) == approx(0)
    assert frechet_music_distance(3 * cross + [3, 4], cross) == approx(25 + 2 * (4.5**0.5 - 0.5**0.5) ** 2)


def test_ledoit_wolf_shrinks_by_the_ratio_of_noise_to_spread():
    shrinkage = ((2 * 16 / 4 - 4) / 4) / 2
    expected = (1 - shrinkage) * np.diag([2.0, 0]) + shrinkage * np.eye(2)
    assert ledoit_wolf(np.array([[2.0, 0], [-2, 0], [0, 0], [0, 0]])) == approx(expected)


@pytest.mark.parametrize(
    ("metric", "arguments"),
    [
        *((f, [NOTHING] * 2) for f in (beats.beat_exact_match, beats.note_f1, beats.chroma_f1, beats.mean_pitch_error)),
        *((f, [NOTHING] * 3) for f in (beats.clean_beats_changed, beats.note_f1_recovery)),
        *((f, [set()] * 3) for f in (note_sets.recovery, note_sets.edit_precision, note_sets.edit_recall)),
        *((f, [NOTHING] * 2) for f in (style.chord_tone_accuracy, style.note_ratio)),
        (note_sets.onset_f1, [set(), set()]),
        (style.silent_bars, [NOTHING, NOTHING, np.zeros(0, bool)]),
        (style.overlap, [[], [], "pitch"]),
        (frechet_music_distance, [np.zeros((0, 2))] * 2),
    ],
)
def test_empty_input_gives_nan(metric, arguments):
    assert math.isnan(metric(*arguments))


MODULE_VALUES = {
    "beat_exact_match": 1 / 2,
    "note_f1": 17 / 20,
    "chroma_f1": 19 / 20,
    "mean_pitch_error": 14 / 3,
    "chord_tone_accuracy": 1,
    "note_ratio": 8 / 6,
    "clean_beats_changed": 1,
    "note_f1_recovery": 0.55,
    "recovery": 1 - 5 / 3,
    "edit_precision": 3 / 8,
    "edit_recall": 1,
    "pitch_overlap": 0,
    "duration_overlap": 0,
    "interval_overlap": 0,
}


@pytest.mark.parametrize("name", MODULE_VALUES)
def test_modules_average_over_the_pieces_that_have_a_figure(name, tmp_path):
    metric = BeatEditMetric(name, cache_dir=tmp_path)
    columns = {"predictions": RESULT, "references": TARGET, "drafts": DRAFT}
    empty = [] if "overlap" in name else [[]]
    inputs = {column: [columns[column].tolist()] * 2 + empty for column in metric.features}
    assert metric.compute(**inputs) == {name: approx(MODULE_VALUES[name])}


def test_evaluate_loads_a_module_offline(tmp_path, monkeypatch):
    monkeypatch.setattr("evaluate.config.HF_EVALUATE_OFFLINE", True)
    (name,) = set(NAMES) - set(MODULE_VALUES)
    metric = evaluate.load(metric_module.PATH, name, cache_dir=str(tmp_path))
    assert metric.compute(predictions=[[2.0], [4.0]], references=[[0.0], [2.0]]) == {name: approx(4)}


def test_an_unknown_module_is_refused(tmp_path):
    with pytest.raises(BeatEditError, match="no metric 'bleu'"):
        BeatEditMetric("bleu", cache_dir=tmp_path)
