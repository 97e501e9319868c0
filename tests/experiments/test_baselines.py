from types import SimpleNamespace

import numpy as np
import pytest
import torch
from transformers import BertModel, LlamaForCausalLM

from beatedit_hf.evaluation.protocols.paper_drafts import gap_trial
from beatedit_hf.modeling.paper.bert_encoder import bert_config
from beatedit_hf.tokenization.codec import encode, lay_out
from beatedit_hf.tokenization.schemes import SCHEMES
from experiments.baselines.autoregressive import Regenerator
from experiments.baselines.diffusion import STEPS, step_back
from experiments.baselines.fixed_length import starting_point
from experiments.iteredit_variants import EncoderDecoder, TrackBias, voices_of
from experiments.scales import SCALES
from experiments.tables.costs import count_work
from tests.rolls import random_roll

ROLL = random_roll(np.random.default_rng(0), beats=6)
GAP = gap_trial(None, ROLL, slice(1, 5))


class Reciter:
    """A language model that knows one sequence by heart, and that must be fed exactly that."""

    device = "cpu"

    def __init__(self, ids):
        self.ids = ids

    def __call__(self, unread, cache, **_):
        read = cache.get_seq_length()
        cache.update(*torch.zeros(2, 1, 1, unread.shape[1], 1), 0)
        assert unread[0].tolist() == self.ids[read : read + unread.shape[1]].tolist()
        return SimpleNamespace(logits=torch.eye(1, 7145).roll(int(self.ids[read + unread.shape[1]])))


@pytest.mark.parametrize("scheme", SCHEMES.values())
def test_a_language_model_is_fed_a_well_formed_sequence_and_its_beats_are_taken(scheme):
    assert not ROLL.cells[1:5, 1].any(1).all()  # so a rest is among them
    regenerator = Regenerator(Reciter(encode(scheme, ROLL)), scheme)
    for result in (regenerator.selective(GAP), regenerator.teacher(GAP), regenerator.prompt(GAP, bars=0)):
        assert np.array_equal(result.cells, ROLL.cells)


def test_a_step_back_follows_bayes_rule():
    size, step, now = 5, 40, 3

    def transitions(kept):
        return kept * torch.eye(size) + (1 - kept) / size

    before, after = (1 - t / STEPS for t in (step - 1, step))
    joint = transitions(before) * transitions(after / before)[:, now]  # [clean, earlier]
    clean = torch.rand(1, size).softmax(1)
    expected = clean @ (joint / joint.sum(1, keepdim=True))
    assert torch.allclose(step_back(clean, torch.tensor([now]), torch.tensor(step)), expected, atol=1e-6)
    assert torch.allclose(step_back(clean, torch.tensor([now]), torch.tensor(1)), clean, atol=1e-6)


def test_the_length_of_a_gap_comes_from_the_draft_alone():
    cells = starting_point(SimpleNamespace(task="completion", draft=GAP.draft, editable=GAP.editable)).cells
    assert cells[1:5, 1].any(1).all()
    assert set(map(bytes, cells[1:5, 1])) <= set(map(bytes, GAP.draft.cells[:, 1]))


@pytest.mark.parametrize("scheme", SCHEMES.values())
def test_the_voice_of_a_token_is_read_from_the_ids(scheme):
    layout = lay_out(scheme, [ROLL])
    voices = voices_of(scheme, torch.from_numpy(layout.ids)[None])[0]
    assert voices.tolist() == np.where(layout.slot < 0, 2, layout.slot % 2).tolist()


def small_bert():
    config = SCALES["small"].config("D")
    return BertModel(bert_config(config, config.vocab_size, config.pad_token_id), add_pooling_layer=False).eval()


def states(variant, ids):
    return variant(ids, ids != SCHEMES["D"].pad, torch.zeros_like(ids)).last_hidden_state


def test_the_track_bias_starts_as_the_plain_bert_and_is_learned():
    bert, ids = small_bert(), torch.tensor([[*encode(SCHEMES["D"], ROLL), SCHEMES["D"].pad]])
    biased = TrackBias(bert, SCHEMES["D"])
    assert torch.allclose(states(biased, ids), states(bert, ids), atol=1e-5)
    states(biased, ids)[..., 0].sum().backward()
    assert biased.bias.grad.abs().min() > 0


@pytest.mark.parametrize(("voice", "reached"), [(0, {0, 1}), (1, {1})])
def test_the_decoder_hears_the_melody_and_the_encoder_no_accompaniment(voice, reached):
    model, ids = EncoderDecoder(small_bert(), SCHEMES["D"]).eval(), torch.from_numpy(encode(SCHEMES["D"], ROLL))[None]
    voices = voices_of(SCHEMES["D"], ids)
    other = torch.where((voices == voice) & (ids < SCHEMES["D"].music_size), 53, ids)
    moved = (states(model, ids) - states(model, other)).abs().amax(-1) > 1e-6
    assert set(voices[moved].tolist()) - {2} == reached


def test_passes_and_flops_are_counted_with_attention():
    llama = LlamaForCausalLM(SCALES["small"].llama_config("A")).eval().requires_grad_(False)
    config, tokens = llama.config, 50
    passes, flops = count_work(lambda _: [llama.model(torch.zeros(1, tokens).long()) for _ in range(3)], [None, None])
    a_token = 2 * config.hidden_size * (4 * config.hidden_size + 3 * config.intermediate_size + 2 * tokens)
    assert (passes, flops) == (3, pytest.approx(3 * config.num_hidden_layers * tokens * a_token, rel=0.01))
