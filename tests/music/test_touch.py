import numpy as np
import pytest

from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.touch import CUES, has_touch, touch_cues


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
