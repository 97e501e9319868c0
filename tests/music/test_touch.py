import numpy as np
import pytest
from symusic import Note, Score, Track

from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.touch import CUES, has_touch, slip_probability, touch_cues

WEIGHTS = dict.fromkeys(CUES, 0.0) | {"quiet": 2.0, "brief": 1.0, "brushed": 3.0, "doubt": 0.5, "bias": -5.0}
EAGER = dict.fromkeys(CUES, 0.0) | {"doubt": 0.0, "bias": 5.0}  # accuses every note that it may
SLIP = (9610, 30, 61, 25)  # tick, duration, pitch, velocity


def piece_with(*extra, velocities=None, program=0):
    """Broken chords in eighths at 120 bpm, with a C on tick 9600."""
    velocities = np.random.default_rng(0).integers(60, 84, 80) if velocities is None else velocities
    rows = [(240 * at, 220, [60, 64, 67, 72][at % 4], int(velocity)) for at, velocity in enumerate(velocities)]
    score, track = Score(480), Track(program=program)
    for row in sorted([*rows, *extra]):
        track.notes.append(Note(*row))
    score.tracks.append(track)
    return read_piece(score)


def probability(piece, weights=WEIGHTS, doubt=0.5):
    return slip_probability(piece, np.full(len(piece.notes), doubt), weights)


def test_a_brushed_key_is_accused_and_the_right_one_is_not():
    piece = piece_with(SLIP)
    assert piece.notes.pitch[probability(piece) > 0.5].tolist() == [61]


def test_the_models_doubt_adds_to_touch():
    piece = piece_with(SLIP)
    sure, unsure, doubtful = (probability(piece, doubt=doubt).max() for doubt in (0, 0.5, 1))
    assert 0 < sure < unsure < doubtful < 1


def test_notes_that_are_not_read_are_not_accused():
    piece = piece_with(SLIP, (4800, 30, 5, 10))
    assert probability(piece, EAGER)[piece.notes.pitch == 5].tolist() == [0]
    assert probability(piece, EAGER)[piece.notes.pitch == 61] > 0.9


@pytest.mark.parametrize(
    "options",
    [{"velocities": [80] * 80}, {"velocities": np.repeat(np.arange(50, 90, 2), 4)}, {"program": 30}],
    ids=["constant velocity", "typed crescendo", "guitar"],
)
def test_silent_without_a_pianists_touch(options):
    assert not probability(piece_with(SLIP, **options), EAGER).any()


@pytest.mark.parametrize(
    "ornament",
    [
        [(9560, 35, 61, 72)],
        [(9630 + 70 * at, 40, 81 + at % 2, 35) for at in range(10)],
        [(9600 + 25 * at, 400, pitch, 70) for at, pitch in enumerate([76, 79, 81, 82])],
    ],
    ids=["grace note", "quiet trill", "rolled chord"],
)
def test_silent_on_ornaments(ornament):
    piece = piece_with(*ornament)
    assert has_touch(piece)
    assert not probability(piece, EAGER)[np.isin(piece.notes.pitch, [note[2] for note in ornament])].any()


def test_cues_follow_their_notes_in_any_order():
    rng = np.random.default_rng(0)
    onset = rng.uniform(0, 20, 200)
    take = np.array([onset, onset + rng.uniform(0, 0.5, 200), rng.integers(55, 75, 200), rng.integers(1, 128, 200)])
    order = rng.permutation(200)
    assert np.array_equal(touch_cues(*take[:, order]), touch_cues(*take)[order])


@pytest.mark.parametrize("count", [0, 1, 2, 3, 50])
@pytest.mark.parametrize("gap", [0, 1e6])
def test_cues_are_bounded_for_any_notes(count, gap):
    onset = gap * np.arange(count, dtype=float)
    cues = touch_cues(onset, onset, np.arange(count) % 2 * 127, np.arange(count) % 2 * 127)
    assert cues.shape == (count, len(CUES))
    assert ((cues >= 0) & (cues <= 3)).all()


@pytest.mark.parametrize(
    ("folder", "expected"),
    [("inputs/takes", True), ("corpus/validation/bands", False), ("corpus/validation/hymns", False)],
)
def test_only_played_piano_has_touch(shared, folder, expected):
    assert {has_touch(read_piece(file)) for file in sorted((shared / folder).glob("*.mid"))[::2]} == {expected}
