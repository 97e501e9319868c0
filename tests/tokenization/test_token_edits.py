import numpy as np
import pytest

from beatedit_hf.music.roll import PITCHES, Roll
from beatedit_hf.tokenization.codec import lay_out
from beatedit_hf.tokenization.labels import DELETE, KEEP, REPLACE
from beatedit_hf.tokenization.schemes import SCHEMES
from beatedit_hf.tokenization.skeleton import FILL_TAGS
from beatedit_hf.tokenization.token_edits import Alignment, TokenSequence
from tests.rolls import random_roll

C4, D4, E4, G4 = 39, 41, 43, 46


def chord(scheme, *keys):
    cells = np.zeros((1, 2, PITCHES), np.uint8)
    cells[0, 1, list(keys)] = 53
    return lay_out(SCHEMES[scheme], [Roll(cells, np.ones(1, bool))])


@pytest.mark.parametrize("scheme", SCHEMES.values())
def test_the_true_edits_of_both_mechanisms_give_the_targets_skeleton(scheme):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        targets = [random_roll(rng, 4, 0.015) for _ in range(2)]
        spoilt = [np.where(rng.random((4, 2, PITCHES)) < 0.4, random_roll(rng, 4).cells, t.cells) for t in targets]
        draft, target = (
            lay_out(scheme, [t.with_cells(c) for t, c in zip(targets, spoilt, strict=True)]),
            lay_out(scheme, targets),
        )
        aligned = Alignment(draft, target.cells)
        assert np.array_equal(aligned.draft.ids, draft.ids)
        assert np.array_equal(aligned.draft.slot, draft.slot)

        skeleton, tags = aligned.skeleton(), aligned.fill_tags()
        assert np.array_equal(np.where(skeleton.ids == scheme.mask, target.ids, skeleton.ids), target.ids)
        assert np.array_equal(aligned.draft.only(aligned.kept).with_masks(aligned.insertions()).ids, skeleton.ids)
        assert tags.max() == FILL_TAGS - 1 or np.array_equal(aligned.draft.tagged(tags).ids, skeleton.ids)


@pytest.mark.parametrize(("scheme", "left"), [("A", [E4, G4]), ("B", [4, 7]), ("C", [4, 7]), ("D", [E4, G4])])
def test_deleting_a_note_moves_those_above_it_in_a_relative_scheme(scheme, left):
    sequence = TokenSequence.of(chord(scheme, C4, E4, G4))
    rest = sequence.only(np.arange(len(sequence.tokens)) >= SCHEMES[scheme].note_width)
    assert np.flatnonzero(rest.cells[1]).tolist() == left


@pytest.mark.parametrize(("scheme", "wrong"), [("A", 1), ("B", 2), ("C", 2), ("D", 1)])
def test_a_wrong_pitch_takes_a_second_edit_in_a_relative_scheme(scheme, wrong):
    tags = Alignment(chord(scheme, D4, E4, G4), chord(scheme, C4, E4, G4).cells).fill_tags()
    assert tags[tags != KEEP].tolist() == [REPLACE] * wrong


def test_a_marker_is_never_deleted_and_half_a_note_is_dropped():
    sequence = TokenSequence.of(chord("A", C4, E4))
    halved = sequence.tagged(np.array([DELETE, REPLACE, KEEP, DELETE, KEEP, KEEP]))
    assert halved.tokens.tolist() == [81 + C4, 81 + E4, 53]
    assert np.argwhere(halved.cells).tolist() == [[1, E4]]
