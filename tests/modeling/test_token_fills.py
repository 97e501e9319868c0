import numpy as np
import pytest
import torch

from beatedit_hf import BeatEditConfig, BeatEditForTagThenFill
from beatedit_hf.modeling.decoding import by_token
from beatedit_hf.modeling.decoding.encoded import EncodedDrafts
from beatedit_hf.modeling.decoding.rounds import Decoding
from beatedit_hf.modeling.features.drafts import Drafts, Excerpt
from beatedit_hf.music.roll import ACCOMPANIMENT, VOICES
from beatedit_hf.tokenization.labels import REPLACE
from tests.rolls import random_roll


@pytest.mark.parametrize("scheme", "ABCD")
def test_a_tagger_that_always_inserts_fills_the_gap_and_nothing_else(scheme):
    sizes = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 16}
    model = BeatEditForTagThenFill(BeatEditConfig.from_preset("paper", scheme=scheme, **sizes)).eval()
    with torch.no_grad():
        model.heads["tag_then_fill"].tagger.bias[REPLACE + 2] = 50
    roll, gap = random_roll(np.random.default_rng(0), beats=8), np.zeros((8, VOICES), bool)
    gap[2:6, ACCOMPANIMENT] = True
    roll.cells[gap] = 0
    drafts = Drafts(model.config.label_tokens, [Excerpt(roll, slice(None), gap, "completion")])
    proposal = by_token.tag_then_fill(EncodedDrafts(model, drafts), Decoding())
    assert np.array_equal(proposal.confidence[:, 0] < 1, gap.ravel())  # which random weights lower where they write
