import json

import numpy as np
import pytest
from symusic import Note, Score, Track

from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES
from beatedit_hf.music.touch import slip_probability, take_of
from beatedit_hf.training.calibration.touch_weights import fit_touch
from beatedit_hf.training.drafts.finger_slips import plant_slips

CHORD = [48, 55, 60, 64, 67, 72]


def broken_chords(seed, *extra, velocities=(65, 90)):
    rng = np.random.default_rng(seed)
    rows = [(240 * at, 230, int(rng.choice(CHORD)), int(rng.integers(*velocities))) for at in range(1500)]
    score, track = Score(480), Track()
    for row in sorted([*rows, *extra]):
        track.notes.append(Note(*row))
    score.tracks.append(track)
    return read_piece(score)


def no_opinion(roll):
    return np.full(roll.cells.shape, 0.5)


def doubts_notes_outside_the_chord(roll):
    return (roll.cells > 0) * np.where(np.isin(np.arange(PITCHES) + LOWEST_PITCH, CHORD), 0.01, 0.9)


@pytest.fixture(scope="module")
def pieces():
    return [broken_chords(seed) for seed in range(8)]


def test_planted_slips_are_near_their_notes_and_the_rest_is_untouched(pieces):
    take = take_of(pieces[0])
    slipped, is_slip, source = plant_slips(take, np.random.default_rng(0))
    assert np.array_equal(np.array(slipped)[:, ~is_slip], np.array(take)[:, source[~is_slip]])
    assert set(np.abs(slipped.pitch - take.pitch[source])[is_slip]) <= {0, 1, 2, 3, 4, 5, 7}
    assert slipped.velocity[is_slip].mean() < 0.8 * take.velocity.mean()


def test_the_weights_find_a_new_slip_and_nothing_else(pieces):
    weights = json.loads(json.dumps(fit_touch(pieces, no_opinion, seed=0)))
    piece = broken_chords(99, (9600, 230, 76, 80), (9605, 35, 77, 30))
    probability = slip_probability(piece, np.full(len(piece.notes), 0.5), weights)
    assert piece.notes.pitch[probability > 0.6].tolist() == [77]


def test_the_model_counts_only_if_it_knows_something(pieces):
    assert fit_touch(pieces, no_opinion, seed=0)["doubt"] == 0
    assert fit_touch(pieces, doubts_notes_outside_the_chord, seed=0)["doubt"] > 0.1


def test_the_seed_decides_the_weights(pieces):
    first, again, other = (fit_touch(pieces[:2], no_opinion, seed) for seed in (1, 1, 2))
    assert first == again != other


def test_scores_teach_touch_too_and_nothing_does_not():
    assert fit_touch([broken_chords(seed, velocities=(80, 81)) for seed in range(8)], no_opinion)["quietest"] > 0
    with pytest.raises(ValueError, match="none was given"):
        fit_touch([], no_opinion)
