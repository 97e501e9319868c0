import numpy as np
import pytest

from beatedit_hf.music.roll import LOWEST_PITCH, MAJOR_SCALE, STEPS, StaffNotes
from beatedit_hf.training.drafts import misprints
from beatedit_hf.training.drafts.misprints import misprint

BARS = 400
BAR = [62, 68, 69, 68, 66, 73, 67, 74]  # eighths in D major, whose G sharp is struck twice
BAR_STARTS = np.arange(4 * BARS) % 4 == 0


@pytest.fixture
def notes():
    start = np.arange(len(BAR) * BARS) * STEPS // 2
    return StaffNotes(0 * start, np.tile(BAR, BARS) - LOWEST_PITCH, start, start + 2, 0 * start + 1)


def spoil(notes, source="scanned", rate=0.05, seed=0):
    return misprint(notes, BAR_STARTS, np.full(4 * BARS, 2), source, rate, np.random.default_rng(seed))


@pytest.fixture
def only(notes, monkeypatch):
    """Return the [bars, 8] pitches after faults of one kind."""

    def pitches(kind):
        shares = dict.fromkeys(misprints.MISPRINT_SHARES["scanned"], 1e-9) | {kind: 1}
        monkeypatch.setitem(misprints.MISPRINT_SHARES, "scanned", shares)
        monkeypatch.setitem(misprints._DROPPED, "scanned", 0)
        monkeypatch.setattr(misprints, "_REPEATED", 0)
        return spoil(notes).key.reshape(BARS, -1) + LOWEST_PITCH

    return pitches


def in_d_major(pitches):
    return np.isin((pitches - 2) % 12, MAJOR_SCALE)


def test_a_lost_accidental_falls_into_the_key_for_the_rest_of_its_bar(only):
    pitches = only("lost")
    wrong = pitches != BAR
    assert np.flatnonzero(wrong.any(0)).tolist() == [1, 3]
    assert in_d_major(pitches[wrong]).all()
    assert wrong[wrong[:, 1], 3].all()


def test_a_stray_accidental_moves_a_note_of_the_key_by_a_semitone(only):
    moved = only("stray") - BAR
    assert set(moved.ravel()) == {-1, 0, 1}
    assert not moved[:, [1, 3]].any()


def test_a_misread_signature_mostly_drops_its_last_sharp_for_several_bars(only):
    lowered = only("signature") - BAR == -1
    assert lowered[:, 5].sum() > lowered[:, 4].sum() > 0  # C sharp goes before F sharp
    assert np.mean(lowered[1:, 5][lowered[:-1, 5]]) > 0.6


def test_a_misplaced_note_stays_in_the_key(only):
    pitches = only("misplaced")
    assert (pitches != BAR).any()
    assert in_d_major(pitches[pitches != BAR]).all()


@pytest.mark.parametrize("source", ["scanned", "written"])
def test_the_rate_is_about_the_one_asked_for_and_the_seed_decides(notes, source, monkeypatch):
    monkeypatch.setattr(misprints, "_REPEATED", 0)  # every bar here repeats every other
    drafts = [spoil(notes, source, 0.03, seed) for seed in (0, 0, 1, 2, 3)]
    places = [draft.start * 128 + draft.key for draft in drafts]
    assert np.array_equal(places[0], places[1])
    assert 0.015 < np.mean(~np.isin(np.concatenate(places), notes.start * 128 + notes.key)) < 0.045


def test_a_rate_of_zero_changes_nothing(notes):
    assert np.array_equal(spoil(notes, rate=0).key, notes.key)
