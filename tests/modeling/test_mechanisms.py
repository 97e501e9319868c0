"""How each mechanism turns its heads' chances into edits, on heads that ignore their input."""

import numpy as np
import pytest
import torch

from beatedit_hf import BeatEditForIterativeRefinement, BeatEditForTagging, BeatEditForTagThenFill, BeatTokenizer
from beatedit_hf.modeling.networks.losses import focal_loss
from beatedit_hf.music.roll import PATTERNS
from beatedit_hf.tokenization.labels import DELETE, KEEP
from tests.modeling.test_losses import C3, QUARTER, always, beat
from tests.rolls import tiny_config

DRAFT = BeatTokenizer().decode_roll(beat(C3))


def editor(model_class, encoder="bert", head="linear"):
    return model_class(tiny_config(encoder, head, trained={"editing": [model_class.mechanism]})).eval()


@pytest.mark.parametrize(("encoder", "head"), [("bert", "linear"), ("grid", "pointer")])
def test_seqtag_deletes_only_past_the_gate_and_the_keep_bias(encoder, head):
    model = editor(BeatEditForTagging, encoder, head)
    tagging = model.heads["tagging"]
    always(tagging.detector, {1: 0.6})
    always(next(tagging.tagger.children()), {KEEP: 0.4, DELETE: 0.5})  # 0.22 apart in logits

    def deletes(**settings):
        return not model.edit(DRAFT, "editing", rounds=1, **settings).roll.cells[0, 1, C3]

    assert [deletes(), deletes(keep_bias=0.2), deletes(keep_bias=0.2, gate=0.7)] == [False, True, False]


def test_a_note_that_iteredit_writes_again_is_no_surer_than_its_deletion():
    model = editor(BeatEditForIterativeRefinement)
    always(model.heads["refinement"].deletion, {1: 0.6})
    always(model.heads["refinement"].insertion, {1: 0.999})
    always(model.token_head.out, {C3 * PATTERNS + QUARTER - 3: 0.9})
    revision = model.edit(DRAFT, "editing", rounds=1)
    assert revision.roll.cells[0, 1, C3] == QUARTER - 3
    assert revision.confidence[0, 1, C3] == pytest.approx(0.6 * 0.9, rel=1e-4)


def test_tagfill_doubts_a_note_as_often_as_it_was_wrong_in_training():
    logit, labels = torch.zeros(1, requires_grad=True), torch.tensor([DELETE] + [KEEP] * 9)
    optimizer = torch.optim.SGD([logit], 2.0)
    for _ in range(100):
        optimizer.zero_grad()
        focal_loss(torch.cat([torch.zeros(1), logit]).expand(10, 2), labels, 2.0).backward()
        optimizer.step()
    learned = logit.sigmoid().item()
    assert learned > 0.25  # the focal loss overrates what is rare

    model = editor(BeatEditForTagThenFill)
    always(model.heads["tag_then_fill"].tagger, {KEEP: 1 - learned - 1e-8, DELETE: learned})
    assert np.isclose(model.edit(DRAFT, "editing", rounds=1).doubt[0, 1, C3], 0.1, atol=0.002)
