"""Each loss against a value worked out from the paper's formula, on one beat and heads that ignore their input.

The draft's tokens are V0, C4, V1, C3 and E-flat 3. The target has E3 and G3 in the place of that E-flat.
"""

from math import exp, log

import numpy as np
import pytest
import torch

from beatedit_hf import (
    BeatEditConfig,
    BeatEditForAllTasks,
    BeatEditForIterativeRefinement,
    BeatEditForMaskedLM,
    BeatEditForTagging,
    BeatEditForTagThenFill,
)
from beatedit_hf.modeling.tasks import task_id
from beatedit_hf.music.roll import PATTERNS, PITCHES, VOICES, Roll
from beatedit_hf.tokenization.codec import encode
from tests.rolls import tiny_config
from tests.training.tiny import SIZES

QUARTER, C4, C3, E_FLAT, E3, G3 = 53, 39, 27, 30, 31, 34
VOCABULARY, LABELS = 7145, 14258
PAPER = SIZES | {"scheme": "D", "window_tokens": 16}  # with the paper's weights, smoothing and gamma


def beat(*accompaniment):
    cells = np.zeros((1, VOICES, PITCHES), np.uint8)
    cells[0, 0, C4] = cells[0, 1, list(accompaniment)] = QUARTER
    return torch.from_numpy(encode(BeatEditConfig().tokens, Roll(cells, np.ones(1, bool))))[None]


def always(layer, chances):
    """Make a linear layer give these classes these `chances`, and share the rest evenly."""
    rest = (1 - sum(chances.values())) / (layer.out_features - len(chances))
    layer.weight.data.zero_()
    layer.bias.data = torch.tensor([log(chances.get(label, rest)) for label in range(layer.out_features)])


def loss_of(model, task):
    return model(beat(C3, E_FLAT), labels=beat(C3, E3, G3), task_ids=torch.tensor([task_id(task)])).loss.item()


def paper_model(model_class):
    model = model_class(BeatEditConfig.from_preset("paper", **PAPER))
    always(model.token_head.out, {E3 * PATTERNS + QUARTER: 1 / 2})
    return model


def smoothed(chance, classes, smoothing):
    """The loss of a label with this `chance`, where one class has a half and the others share the rest."""
    mean = (log(2) + (classes - 1) * log(2 * (classes - 1))) / classes
    return (1 - smoothing) * -log(chance) + smoothing * mean


def softplus(logit):
    return log(1 + exp(logit))


TOKEN_LOSS = (smoothed(1 / 2, VOCABULARY, 0.1) + smoothed(1 / 2 / (VOCABULARY - 1), VOCABULARY, 0.1)) / 2


def test_seqtag_weighs_keep_by_015_and_adds_half_of_the_detectors_loss():
    model = paper_model(BeatEditForTagging)
    always(model.heads["tagging"].tagger.out, {0: 1 / 2})
    always(model.heads["tagging"].detector, {1: 1 / 4})
    tags = (4 * 0.15 * log(2) + log(2 * (LABELS - 1))) / (4 * 0.15 + 1)  # four KEEP and one REPLACE
    detection = (4 * log(4 / 3) + log(4)) / 5
    assert loss_of(model, "correction") == pytest.approx(tags + 0.5 * detection, rel=1e-5)


def test_iteredit_adds_deletion_insertion_and_smoothed_tokens():
    model = paper_model(BeatEditForIterativeRefinement)
    always(model.heads["refinement"].deletion, {1: 1 / 4})
    always(model.heads["refinement"].insertion, {0: 1 / 2, 2: 1 / 8})
    deletion = (log(4 / 3) + log(4)) / 2  # C3 stays and the E-flat goes; the melody does not count
    insertion = (log(2) + log(8)) / 2  # no placeholder after V1, and two after C3
    assert loss_of(model, "editing") == pytest.approx(deletion + insertion + TOKEN_LOSS, rel=1e-5)


def test_tagfill_adds_a_focal_loss_and_smoothed_tokens():
    model = paper_model(BeatEditForTagThenFill)
    always(model.heads["tag_then_fill"].tagger, {0: 1 / 2, 2: 1 / 4, 3: 1 / 8})
    focal = sum(-((1 - p) ** 2) * log(p) for p in (1 / 2, 1 / 8, 1 / 4)) / 3  # KEEP, APPEND one mask, REPLACE
    assert loss_of(model, "editing") == pytest.approx(focal + TOKEN_LOSS, rel=1e-5)


def test_masked_modelling_counts_the_selected_tokens_alone():
    model, ids = paper_model(BeatEditForMaskedLM), beat(C3, E3)
    labels = torch.where((ids == E3 * PATTERNS + QUARTER) | (ids == C4 * PATTERNS + QUARTER), ids, -100)
    loss = model(ids.masked_fill(labels >= 0, model.config.tokens.mask), labels=labels).loss
    assert loss.item() == pytest.approx((log(2) + log(2 * (VOCABULARY - 1))) / 2, rel=1e-5)


def blank_pointer_model(model_class, **changes):
    """All its logits are 0, but for a prior of -5 that a pitch is missing and a chance of a half for a quarter note."""
    model = model_class(tiny_config(**changes))
    for weight in (*model.token_head.parameters(), *model.heads.parameters()):
        weight.data.zero_()
    model.token_head.pattern_out.bias.data[QUARTER] = log(79)
    return model


def pointer_loss(slots, notes):
    presence = (slots * PITCHES - notes) * softplus(-5) + 2 * softplus(5)  # right notes are no open cells
    return (presence + 2 * smoothed(1 / 2, 80, 0.01)) / (slots + notes)


def test_the_pointer_counts_every_open_cell_and_each_missing_pattern():
    model = blank_pointer_model(BeatEditForTagging, keep_weight=0.25)
    always(model.heads["tagging"].tagger.operation, {0: 1 / 2, 1: 1 / 8})
    always(model.heads["tagging"].detector, {1: 1 / 4})
    operations = (2 * 0.25 * log(2) + log(8)) / (2 * 0.25 + 1)
    detection = (3 * log(4 / 3) + 2 * log(4)) / 5  # the E-flat is wrong, and V1 lacks notes
    assert loss_of(model, "correction") == pytest.approx(operations + pointer_loss(2, 4) + 0.5 * detection, rel=1e-5)


def test_the_repair_head_learns_the_nearest_missing_pitch():
    with_head, without = (blank_pointer_model(BeatEditForTagging, repair_head=on) for on in (True, False))
    # A logit of 4 for being right, 0 for being extra or a pitch that sounds, and half of -5 for any other pitch.
    alone, in_chord = log(exp(4) + 1 + 24 * exp(-2.5)), log(exp(4) + 2 + 23 * exp(-2.5))
    expected = ((alone - 4) + (in_chord - 4) + (in_chord + 2.5)) / 3
    assert loss_of(with_head, "correction") - loss_of(without, "correction") == pytest.approx(expected, rel=1e-4)


def test_each_task_of_a_batch_counts_by_its_weight_and_its_share():
    tasks = torch.tensor([task_id(task) for task in ("correction", "editing", "editing", "editing")])
    model = blank_pointer_model(BeatEditForAllTasks)
    loss = model(beat(C3, E_FLAT).expand(4, -1), labels=beat(C3, E3, G3).expand(4, -1), task_ids=tasks).loss
    correction, editing = log(3) + pointer_loss(2, 4) + 0.5 * log(2), log(2) + log(21) + pointer_loss(1, 3)
    assert loss.item() == pytest.approx(2.0 * correction / 4 + 1.0 * editing * 3 / 4, rel=1e-5)
