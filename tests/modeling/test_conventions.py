"""What a user of any other `transformers` model takes for granted."""

import numpy as np
import pytest
import torch
from peft import LoraConfig, PeftModel, get_peft_model
from transformers import AutoModel, BertConfig, BertModel, FeatureExtractionPipeline, pipeline

from beatedit_hf import (
    BeatEditConfig,
    BeatEditError,
    BeatEditForAllTasks,
    BeatEditForIterativeRefinement,
    BeatEditForMaskedLM,
    BeatEditForTagging,
    BeatEditModel,
    BeatTokenizer,
)
from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.pipelines.loading import load_model
from beatedit_hf.tokenization.codec import encode
from tests.builders import song
from tests.modeling.test_pure_forward import FULL, collated
from tests.rolls import ARCHITECTURES, SCHEMES, random_roll, tiny_config

TOKENIZER = BeatTokenizer("B")
BATCH = TOKENIZER([song(2), song(4)], padding=True, return_tensors="pt")
LABELLED = dict(BATCH) | {"labels": BATCH["input_ids"]}


@pytest.mark.parametrize(("encoder", "head"), ARCHITECTURES)
def test_the_base_model_gives_the_states_that_the_heads_read(encoder, head, tmp_path):
    model = BeatEditForTagging(tiny_config(encoder, head, scheme="B")).eval()
    model.save_pretrained(tmp_path)
    base, report = BeatEditModel.from_pretrained(tmp_path, output_loading_info=True)
    states, real = base(**BATCH).last_hidden_state, BATCH["attention_mask"].bool()
    assert not any(report.values())
    assert states.shape == (*real.shape, 32)
    assert not states[~real].any()
    torch.testing.assert_close(model.heads["tagging"].detector(states)[real], model(**BATCH).logits[real])
    assert torch.equal(model.base_model(**BATCH).last_hidden_state, states)


@pytest.mark.parametrize(("encoder", "head"), ARCHITECTURES)
@pytest.mark.parametrize("model_class", [BeatEditModel, BeatEditForTagging, BeatEditForMaskedLM])
def test_hidden_states_tuples_and_embeddings(model_class, encoder, head):
    model = model_class(tiny_config(encoder, head, scheme="B")).eval()
    outputs = model(**BATCH, output_hidden_states=True)
    assert [layer.shape for layer in outputs.hidden_states] == [(*BATCH["input_ids"].shape, 32)] * 2
    assert model(**BATCH).hidden_states is None
    (first,) = as_tuple = model(**BATCH, return_dict=False)
    assert type(as_tuple) is tuple
    assert torch.equal(first, outputs[0])

    model.set_input_embeddings(blank := torch.nn.Embedding.from_pretrained(0 * model.get_input_embeddings().weight))
    assert model.get_input_embeddings() is blank
    assert not torch.equal(model(**BATCH)[0], first)
    with pytest.raises(TypeError, match="no argument 'output_atentions'"):
        model(**BATCH, output_atentions=True)


def test_feature_extraction_gives_hidden_states_and_leaves_other_models_alone():
    features = pipeline("feature-extraction", model=str(BUNDLED))(song(4), return_tensors=True)
    states = BeatEditModel.from_pretrained(BUNDLED)(**BeatTokenizer()(song(4), return_tensors="pt")).last_hidden_state
    torch.testing.assert_close(features, states)

    other = BertModel(BertConfig(vocab_size=8, hidden_size=4, num_hidden_layers=1, num_attention_heads=1))
    pipe = pipeline("feature-extraction", model=other, tokenizer=TOKENIZER)
    assert (type(pipe), pipe.model) == (FeatureExtractionPipeline, other)


def test_a_bare_config_builds_the_base_model_which_claims_no_heads(tmp_path):
    assert type(AutoModel.from_config(BeatEditConfig())) is BeatEditModel
    BeatEditModel.from_pretrained(BUNDLED).save_pretrained(tmp_path)
    assert type(AutoModel.from_pretrained(tmp_path)) is BeatEditModel
    assert BeatEditForTagging.from_pretrained(tmp_path).config.trained == {}
    with pytest.raises(BeatEditError, match="encoder without any heads"):
        load_model(tmp_path)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_grid_encoder_predicts_a_masked_note_over_the_vocabulary(scheme):
    model = BeatEditForMaskedLM.from_pretrained(BUNDLED, scheme=scheme, note_labels=True)
    tokens, roll = BeatTokenizer(scheme).tokens, TOKENIZER.decode_roll(TOKENIZER(song())["input_ids"])
    whole = torch.from_numpy(encode(tokens, roll))[None]
    roll.cells[24, 1, np.flatnonzero(roll.cells[24, 1])[-1]] = 0  # the top of a chord
    shorter = torch.from_numpy(encode(tokens, roll))[None]
    first = int((whole[:, : shorter.shape[1]] != shorter).int().argmax())
    hidden = slice(first, first + tokens.note_width)
    masked = whole.clone()
    masked[0, hidden] = tokens.mask
    logits = model(masked).logits
    assert logits.shape == (*whole.shape, tokens.vocab_size)
    assert torch.equal(logits.argmax(-1)[0, hidden], whole[0, hidden])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_masks_move_no_other_tokens_output(scheme):
    model = BeatEditForMaskedLM(tiny_config("grid", "linear", scheme=scheme)).eval()
    tokens = model.config.tokens
    ids = torch.from_numpy(encode(tokens, random_roll(np.random.default_rng(0))))[None]
    ids[(ids > 0) & (ids < tokens.music_size) & (torch.arange(ids.shape[1]) % 5 == 0)] = tokens.mask
    in_frame = (ids >= tokens.bar) & (ids < tokens.first_tempo + 4)
    assert torch.equal(~model.base_model(ids).last_hidden_state.any(-1), in_frame | (ids == 0))
    assert model(ids).logits[ids == tokens.mask].any(-1).all()


@pytest.mark.parametrize(("encoder", "head"), ARCHITECTURES)
def test_activation_checkpointing_keeps_less_and_gives_the_same_gradients(encoder, head):
    def step():
        kept = []
        model.zero_grad()
        with torch.autograd.graph.saved_tensors_hooks(lambda tensor: kept.append(tensor) or tensor, lambda x: x):
            model(**LABELLED).loss.backward()
        return len(kept), [weight.grad for weight in model.parameters()]

    model = BeatEditForTagging(tiny_config(encoder, head, scheme="B"))
    plain = step()
    model.gradient_checkpointing_enable()
    checkpointed = step()
    assert checkpointed[0] < plain[0]
    torch.testing.assert_close(checkpointed[1], plain[1])


@pytest.mark.parametrize(("encoder", "head"), ARCHITECTURES)
def test_an_adapter_on_any_layer_gets_a_gradient(encoder, head):
    model = BeatEditForAllTasks(tiny_config(encoder, head, scheme="A", **FULL))
    layers = [name for name, layer in model.named_modules() if isinstance(layer, torch.nn.Linear | torch.nn.Embedding)]
    tuned = get_peft_model(model, LoraConfig(r=1, target_modules=layers))
    tuned(**collated(model.config)).loss.backward()
    assert [name for name, weight in tuned.named_parameters() if weight.requires_grad and weight.grad is None] == []


def test_an_adapter_is_saved_reopened_and_merged(tmp_path):
    inputs = BeatTokenizer()(song(4), return_tensors="pt")
    lora = LoraConfig(task_type="TOKEN_CLS", target_modules=["qkv", "mix"], init_lora_weights=False)
    tuned = get_peft_model(BeatEditForTagging.from_pretrained(BUNDLED), lora).eval()
    logits = tuned(**inputs).logits
    assert not torch.allclose(logits, BeatEditForTagging.from_pretrained(BUNDLED)(**inputs).logits, atol=0.01)
    tuned.save_pretrained(tmp_path)
    reopened = PeftModel.from_pretrained(BeatEditForTagging.from_pretrained(BUNDLED), tmp_path)
    result = pipeline("beatedit-correction", model=reopened)(song(4), threshold=0)
    assert pipeline("beatedit-correction", model=str(tmp_path))(song(4), threshold=0) == result
    torch.testing.assert_close(reopened.merge_and_unload()(**inputs).logits, logits, atol=1e-3, rtol=1e-3)


@pytest.mark.parametrize(
    ("model_class", "encoder", "head"),
    [(BeatEditForTagging, "grid", "pointer"), (BeatEditForMaskedLM, "bert", "linear")],
)
def test_only_a_gradient_marks_weights_as_trained(model_class, encoder, head):
    model = model_class(tiny_config(encoder, head, scheme="B"))
    with torch.no_grad():
        model(**LABELLED)
    loss = model(**LABELLED).loss
    assert model.config.trained == {}
    loss.backward()
    assert model.config.trained == {model.default_task: [model.mechanism]}


def test_a_new_head_that_is_frozen_stays_untrained():
    model = BeatEditForTagging(tiny_config(scheme="B"))
    model.heads.requires_grad_(False)
    model(**LABELLED).loss.backward()
    assert model.config.trained == {}


@pytest.mark.parametrize("frozen", [False, True])
def test_a_head_goes_stale_if_the_encoder_moves_without_it(frozen):
    config = tiny_config(scheme="B", mechanisms=["tagging"], trained={"correction": ["tagging"]})
    model = BeatEditForIterativeRefinement(config)
    for shared in (model.base_model, model.token_head):
        shared.requires_grad_(not frozen)
    model(**LABELLED).loss.backward()
    assert config.stale == ({} if frozen else {"correction": ["tagging"]})


@pytest.mark.parametrize("scheme", "AD")
def test_bert_edits_on_no_position_that_training_never_reached(scheme, tmp_path):
    model = BeatEditForIterativeRefinement(tiny_config("bert", "linear", scheme=scheme))
    short = BeatTokenizer(scheme)(song(4), return_tensors="pt")["input_ids"]
    model(short, labels=short).loss.backward()
    model.save_pretrained(tmp_path)

    model, positions = AutoModel.from_pretrained(tmp_path), []
    table = model.encoder.bert.embeddings.position_embeddings
    table.register_forward_pre_hook(lambda _, arguments: positions.append(int(arguments[0].max())))
    model.edit(random_roll(np.random.default_rng(0), beats=100), "editing", rounds=1)
    model.base_model(**BeatTokenizer(scheme)(song(16), return_tensors="pt"))
    assert max(positions) == short.shape[1] - 1
