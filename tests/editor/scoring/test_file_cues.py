"""Scattered faults, which tell a piece with slips from a careful one."""

import numpy as np
import pytest

from beatedit_hf.editor.scoring.file_cues import wanted_again
from beatedit_hf.music.roll import STEPS, GridNotes


def scattered(*faults):
    """Each fault is a beat, a pitch index, the interval of its repair and the model's doubt."""
    beat, key, interval, doubt = np.array(faults).reshape(-1, 4).T
    start = beat.astype(int) * STEPS
    again = wanted_again(GridNotes(0 * start, key.astype(int), start, start + 1), interval.astype(int), doubt)
    return np.sum((doubt > 0.85) & (again < 0.3))


@pytest.mark.parametrize(
    ("other", "count"),
    [
        pytest.param((8, 40, 1, 0.9), 0, id="the same repair two bars on"),
        pytest.param((0, 52, 1, 0.5), 0, id="in another octave, less surely"),
        pytest.param((9, 40, 1, 0.9), 2, id="further on"),
        pytest.param((1, 40, -1, 0.9), 2, id="another repair"),
        pytest.param((1, 41, 1, 0.9), 2, id="another pitch"),
        pytest.param((1, 40, 1, 0.1), 1, id="hardly doubted"),
    ],
)
def test_a_fault_is_scattered_unless_its_repair_is_wanted_again_nearby(other, count):
    assert scattered((0, 40, 1, 0.9), other) == count


def test_no_notes_have_no_scattered_faults():
    assert scattered() == 0


@pytest.mark.parametrize("seed", range(10))
def test_the_count_does_not_depend_on_the_order_the_key_or_the_place_of_the_notes(seed):
    rng = np.random.default_rng(seed)
    faults = np.c_[rng.integers(60, size=80), rng.integers(30, 60, 80), rng.integers(-2, 3, 80), rng.random(80) ** 0.3]
    assert 0 < scattered(*faults) == scattered(*rng.permutation(faults) + np.array([100, 5, 0, 0])) < len(faults)
