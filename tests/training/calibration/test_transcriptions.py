import numpy as np
import pytest

from beatedit_hf import BeatEditConfig, BeatEditError, BeatEditForTagging
from beatedit_hf.modeling.decoding.takes import judge_take
from beatedit_hf.music.touch import Take
from beatedit_hf.training.calibration.transcriptions import false_notes, learn_transcriptions
from tests.training.tiny import GRID


def take(*notes):
    return Take(*map(np.array, zip(*notes, strict=True)))


def pair(seed):
    """A line of 20 notes, and the same with a faint octave above every fifth."""
    rng = np.random.default_rng(seed)
    played = [(0.4 * at, 0.4 * at + 0.3, int(rng.integers(55, 70)), 80) for at in range(20)]
    ghosts = [(onset + 0.01, onset + 0.1, pitch + 12, 30) for onset, _, pitch, _ in played[::5]]
    return take(*played, *ghosts), take(*played)


def test_a_played_note_excuses_only_the_nearest_heard_note_of_its_pitch():
    heard = take((0.96, 1, 60, 80), (1.01, 2, 60, 80), (1, 2, 72, 80), (3.06, 4, 64, 80))
    assert false_notes(heard, take((1, 2, 60, 80), (3, 4, 64, 80))).tolist() == [True, False, True, True]


def test_the_network_learns_the_ghosts_and_is_saved_with_its_model(tmp_path):
    model = BeatEditForTagging(BeatEditConfig(**GRID))
    learn_transcriptions(model, [pair(seed) for seed in range(10)])
    model.save_pretrained(tmp_path)
    verdicts = judge_take(BeatEditForTagging.from_pretrained(tmp_path), pair(99)[0])
    assert np.flatnonzero(verdicts.false > 0).tolist() == [20, 21, 22, 23]


def test_too_few_pairs_are_refused():
    with pytest.raises(BeatEditError, match="At least 10 transcriptions"):
        learn_transcriptions(BeatEditForTagging(BeatEditConfig(**GRID)), [pair(0)])
