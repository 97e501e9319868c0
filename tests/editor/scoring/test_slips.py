import numpy as np
import pytest
from symusic import Note, Score, Track

from beatedit_hf.editor.scoring.calibrator import Calibrator
from beatedit_hf.editor.scoring.candidates import REMOVE, Candidates, logit
from beatedit_hf.editor.scoring.slips import with_touch
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.touch import has_touch

WEIGHTS = {"quiet": 2.0, "brief": 1.0, "brushed": 3.0, "doubt": 0.5, "bias": -5.0}
EAGER = {"bias": 5.0}  # accuses every note that it may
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
    """Return the score that touch gives each note, or 0 where it has no say."""
    table = Candidates.of(REMOVE, np.arange(len(piece.notes)), {"doubt": logit(doubt)})
    table = with_touch(piece, table, weights)
    return Calibrator({"slip": weights}).scores(table) * (table.kind == "slip")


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
