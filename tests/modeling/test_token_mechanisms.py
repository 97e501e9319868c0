"""The paper preset's own algorithms, on heads that ignore their input."""

import numpy as np
import pytest
import torch

from beatedit_hf import BeatEditConfig, BeatEditForIterativeRefinement, BeatEditForTagThenFill
from beatedit_hf.music.roll import PATTERNS, PITCHES, Roll
from beatedit_hf.tokenization.codec import encode
from beatedit_hf.tokenization.labels import KEEP, REPLACE
from tests.modeling.test_losses import QUARTER, always
from tests.training.tiny import SIZES


def editor(model_class, scheme="C", **changes):
    trained = {"completion": [model_class.mechanism]}
    model = model_class(BeatEditConfig.from_preset("paper", **SIZES, scheme=scheme, trained=trained, **changes)).eval()
    always(model.token_head.out, {3 * PATTERNS + QUARTER: 0.9})  # three semitones above the note below
    model.inputs = []
    model.encoder.bert.register_forward_pre_hook(lambda _, inputs: model.inputs.append(inputs))
    return model


def with_gap(beats=1):
    cells = np.full((beats, 2, PITCHES), QUARTER, np.uint8) * (np.arange(PITCHES) == 40)
    cells[0, 1] = 0
    return Roll(cells, np.arange(beats) % 4 == 0)


def filled(model, **settings):
    return np.flatnonzero(model.edit(with_gap(), "completion", **settings).roll.cells[0, 1]).tolist()


def test_tagfill_makes_one_round_of_the_likeliest_tags_and_two_passes():
    model = editor(BeatEditForTagThenFill)
    always(model.heads["tag_then_fill"].tagger, {REPLACE + 8: 0.5, KEEP: 0.45})  # about four masks are expected
    assert filled(model) == list(range(3, 25, 3))
    assert [int((ids == model.config.tokens.mask).sum()) for ids, _, _ in model.inputs] == [0, 8, 4]
    assert filled(model, keys=(5, 13)) == [6, 9, 12]


def test_iteredit_inserts_the_likeliest_count_and_stops_when_nothing_changes():
    model = editor(BeatEditForIterativeRefinement)
    always(model.heads["refinement"].deletion, {1: 0.1})
    always(model.heads["refinement"].insertion, {0: 0.3})  # seven are expected
    assert (filled(model), len(model.inputs)) == ([], 1)
    always(model.heads["refinement"].insertion, {1: 0.3})
    assert [filled(model, rounds=rounds) for rounds in (1, 2)] == [[3], [3, 6, 9]]


def test_iteredit_cannot_multiply_a_beats_tokens_without_end():
    model = editor(BeatEditForIterativeRefinement)
    always(model.heads["refinement"].deletion, {1: 0.1})
    always(model.heads["refinement"].insertion, {2: 0.9})
    filled(model, rounds=6)  # which would make 728 tokens
    assert max(ids.shape[1] for ids, _, _ in model.inputs) < 50


@pytest.mark.parametrize("published", [True, False])
def test_the_preset_reads_a_piece_whole_and_is_not_shown_the_gap(published):
    model = editor(BeatEditForTagThenFill, **({} if published else {"token_edits": False, "marks_gaps": True}))
    model.edit(with_gap(40), "completion")
    ids, _, in_gap = model.inputs[0]
    assert (ids.shape[1] == len(encode(model.config.tokens, with_gap(40)))) == published
    assert in_gap.any() != published


def test_the_heads_have_dropout_in_training_alone():
    model = editor(BeatEditForTagThenFill, dropout=0.0)
    ids = torch.from_numpy(encode(model.config.tokens, with_gap()))[None]
    assert torch.equal(model(ids).logits, model(ids).logits)
    assert not torch.equal(model.train()(ids).logits, model(ids).logits)


def test_a_stored_config_without_the_new_fields_behaves_as_it_did():
    config = BeatEditConfig.from_dict({"format_version": 3, "encoder": "bert", "head": "linear"})
    assert (config.edits_tokens, config.marks_gaps, config.head_dropout) == (False, True, 0)
