import numpy as np
import pytest

from beatedit_hf import read_piece
from beatedit_hf.music.roll import MELODY
from beatedit_hf.training.calibration.regression import logistic_regression
from beatedit_hf.training.drafts.corruptions import UNTOUCHED, SlotNotes, correction_kinds, edit_one_note, roughen
from beatedit_hf.training.drafts.slips import SLIP_SHARES, slip
from tests.builders import song

PIECE = read_piece(song(200))


def test_correction_touches_a_fifth_of_the_beats_and_no_others():
    rng, notes = np.random.default_rng(0), SlotNotes.of_cells(PIECE.roll.cells)
    kinds = correction_kinds(notes.slots, rng)
    changed = (edit_one_note(notes, kinds, rng).cells() != PIECE.roll.cells).any(2).ravel()
    assert np.mean(kinds != UNTOUCHED) == pytest.approx(0.2, abs=0.03)
    assert changed.any()
    assert not changed[kinds == UNTOUCHED].any()


def test_each_level_of_editing_is_rougher_and_spares_the_melody():
    cells, rng = PIECE.roll.cells, np.random.default_rng(0)
    changed = [roughen(SlotNotes.of_cells(cells), level, rng).cells() != cells for level in (1, 2, 3, 4)]
    assert not any(level[:, MELODY].any() for level in changed)
    assert np.all(np.diff([level.sum() for level in changed]) > 0)


@pytest.mark.parametrize("kind", SLIP_SHARES)
def test_each_slip_changes_the_number_of_notes_as_its_kind_does(kind):
    slipped = slip(PIECE.grid_notes, 0.05, np.random.default_rng(0), {kind: 1.0})
    direction = {"brushed": 1, "ghost": 1, "split": 1, "dropped": -1}.get(kind, 0)
    assert np.sign(len(slipped) - len(PIECE.grid_notes)) == direction
    assert direction or not np.array_equal(slipped.key, PIECE.grid_notes.key)


def test_the_regression_finds_known_weights():
    rng, weights = np.random.default_rng(0), np.array([1.5, -0.5])
    inputs = rng.normal(size=(5000, 2))
    found = logistic_regression(dict(enumerate(inputs.T)), inputs @ weights > rng.logistic(size=5000), {})
    assert list(found.values()) == pytest.approx(weights, abs=0.1)
