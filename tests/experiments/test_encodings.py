import numpy as np
import pytest

from beatedit_hf.music.roll import GridNotes, Roll, draw_cells
from experiments.encodings.encodings import EVENT_ENCODINGS, get_encoding
from experiments.encodings.event_tagging import apply_labels, extract_labels
from experiments.examples import with_wrong_notes


def random_pair(seed):
    """A pickup, then bars of three and four beats, with rests and notes that overlap."""
    rng = np.random.default_rng(seed)
    start = rng.integers(44, size=30)
    notes = GridNotes(rng.integers(2, size=30), rng.integers(88, size=30), start, start + rng.integers(1, 9, 30))
    return with_wrong_notes(Roll(draw_cells(notes, 12), np.isin(np.arange(12), [0, 1, 4, 8]), (3, 4)), rng)


@pytest.mark.parametrize("name", EVENT_ENCODINGS)
def test_an_event_encoding_loses_nothing_of_a_draft_or_its_target(name):
    encoding = get_encoding(name)
    for seed in range(8):
        for roll in (*random_pair(seed), random_pair(seed)[0].with_cells(np.zeros((12, 2, 88), np.uint8))):
            assert np.array_equal(encoding.decode(encoding.encode(roll), roll).cells, roll.cells)


@pytest.mark.parametrize("name", EVENT_ENCODINGS)
def test_rounds_of_true_labels_reach_the_target(name):
    encoding = get_encoding(name)
    for seed in range(4):
        ids, target = map(encoding.encode, random_pair(seed))
        for _ in range(10):
            ids = apply_labels(ids, extract_labels(ids, target, encoding.sizes), encoding.sizes[0])
        assert np.array_equal(ids, target)


@pytest.mark.parametrize("name", EVENT_ENCODINGS)
def test_any_ids_that_a_tagger_might_write_can_be_decoded(name):
    encoding, (roll, _), rng = get_encoding(name), random_pair(0), np.random.default_rng(0)
    ids = encoding.encode(roll)
    for _ in range(40):
        spoilt = np.where(rng.random(ids.shape) < 0.2, rng.integers(encoding.sizes, size=ids.shape), ids)
        assert encoding.decode(spoilt[rng.integers(3) :], roll).cells.shape == roll.cells.shape
