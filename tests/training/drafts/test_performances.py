import numpy as np
import pytest

from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.touch import has_touch
from beatedit_hf.training.drafts.performances import perform, to_score
from tests.builders import song


@pytest.mark.parametrize("seed", range(4))
def test_a_performance_has_the_notes_of_the_score_and_could_be_played(seed):
    piece = read_piece(song(8))
    take, beats, downbeats = perform(piece, np.random.default_rng(seed))
    assert sorted(take.pitch) == sorted(piece.notes.pitch)
    assert np.array_equal(downbeats, beats[::4])
    assert np.abs(take.onset_seconds[take.pitch > 70, None] - beats).min(1).max() < 0.09  # the tune is in quarters
    for pitch in set(take.pitch):
        onset, offset = np.sort(np.array(take[:2])[:, take.pitch == pitch])
        assert (offset[:-1] <= onset[1:]).all()
    assert has_touch(read_piece(to_score(take)))
