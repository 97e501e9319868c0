import json

import numpy as np
import pytest
import torch
from safetensors.torch import load_file, save_file
from transformers import AutoConfig, AutoModel, pipeline

from beatedit_hf import (
    BeatEditConfig,
    BeatEditError,
    BeatEditForAllTasks,
    BeatEditForIterativeRefinement,
    BeatEditForMaskedLM,
    BeatEditForTagging,
    BeatEditForTagThenFill,
    BeatTokenizer,
)
from beatedit_hf.modeling.networks.blocks import BlockStack
from beatedit_hf.modeling.tasks import default_editable
from beatedit_hf.music.roll import ACCOMPANIMENT
from beatedit_hf.tokenization.codec import encode
from tests.builders import song
from tests.rolls import ARCHITECTURES, SCHEMES, random_roll, tiny_config

MECHANISM_CLASSES = {BeatEditForTagging: 2, BeatEditForIterativeRefinement: 2, BeatEditForTagThenFill: 11}


def ids_of(config, roll):
    return torch.from_numpy(encode(config.tokens, roll))[None]


def test_the_paper_preset_has_the_papers_size():
    with torch.device("meta"):
        model = BeatEditForMaskedLM(BeatEditConfig.from_preset("paper", scheme="B"))
    assert model.num_parameters() == pytest.approx(26.6e6, rel=0.01)


@pytest.mark.parametrize(("encoder", "head"), ARCHITECTURES)
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("model_class", MECHANISM_CLASSES)
def test_each_mechanism_learns_and_edits_only_what_it_may(model_class, scheme, encoder, head):
    torch.manual_seed(0)
    model = model_class(tiny_config(encoder, head, scheme=scheme)).train()
    task, target = model.default_task, random_roll(np.random.default_rng(0), beats=8)
    cells = target.cells.copy()
    cells[2:4, ACCOMPANIMENT] = 0
    cells[5, ACCOMPANIMENT] = np.roll(cells[5, ACCOMPANIMENT], 1)
    draft = target.with_cells(cells)

    optimizer, losses = torch.optim.Adam(model.parameters(), 0.005), []
    for _ in range(4):
        losses.append(model(ids_of(model.config, draft), labels=ids_of(model.config, target)).loss)
        optimizer.zero_grad()
        losses[-1].backward()
        optimizer.step()
    assert losses[-1] < losses[0]

    editable = default_editable(cells, task) & (np.arange(8) < 6)[:, None]
    revision = model.eval().edit(draft, task, editable, gate=0.0, keep_bias=-9.0, sure=1e-3, rounds=2)
    assert np.array_equal(revision.roll.cells[~editable], cells[~editable])
    assert not np.array_equal(revision.roll.cells, cells)


@pytest.mark.parametrize(("encoder", "head"), ARCHITECTURES)
@pytest.mark.parametrize(("model_class", "classes"), MECHANISM_CLASSES.items())
def test_a_batch_gives_each_piece_the_logits_that_it_has_alone(model_class, classes, encoder, head):
    model, tokenizer = model_class(tiny_config(encoder, head, scheme="B")).eval(), BeatTokenizer("B")
    batch = tokenizer([song(2), song(5)], padding=True, return_tensors="pt")
    together, alone = model(**batch).logits, model(**tokenizer(song(2), return_tensors="pt")).logits
    assert together.shape == (*batch["input_ids"].shape, classes)
    torch.testing.assert_close(together[0, : alone.shape[1]], alone[0], atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize(("encoder", "head"), ARCHITECTURES)
@pytest.mark.parametrize("model_class", [BeatEditForTagThenFill, BeatEditForAllTasks])
def test_auto_model_reopens_a_saved_folder(model_class, encoder, head, tmp_path):
    model = model_class(tiny_config(encoder, head, scheme="A")).eval()
    model.save_pretrained(tmp_path)
    loaded, ids = AutoModel.from_pretrained(tmp_path), ids_of(model.config, random_roll(np.random.default_rng(0)))
    assert type(loaded) is model_class
    assert torch.equal(loaded(ids).logits, model(ids).logits)


def test_a_newer_format_is_refused(tmp_path):
    tiny_config().save_pretrained(tmp_path)
    file = tmp_path / "config.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"format_version": 99}))
    with pytest.raises(BeatEditError, match="format 99"):
        AutoConfig.from_pretrained(tmp_path)


@pytest.mark.parametrize("lost", ["heads.tagging.detector.weight", "encoder.note_in.weight", "token_head.query.bias"])
def test_a_checkpoint_that_lacks_a_weight_edits_only_once_it_is_trained(lost, tmp_path):
    BeatEditForTagging(tiny_config(trained={"correction": ["tagging"]})).save_pretrained(tmp_path)
    BeatTokenizer("D").save_pretrained(tmp_path)
    weights = {name: weight.clone() for name, weight in load_file(tmp_path / "model.safetensors").items()}
    del weights[lost if lost in weights else f"beatedit.{lost}"]
    save_file(weights, tmp_path / "model.safetensors")
    with pytest.raises(BeatEditError, match=f"{tmp_path.name} lacks weights that its config names, such as {lost}"):
        pipeline("beatedit-correction", model=str(tmp_path))

    model, roll = BeatEditForTagging.from_pretrained(tmp_path), random_roll(np.random.default_rng(0))
    with pytest.raises(BeatEditError, match="lacks weights"):
        model.edit(roll, "correction")
    BeatEditForTagging.from_pretrained(tmp_path).save_pretrained(tmp_path / "again")
    assert BeatEditConfig.from_pretrained(tmp_path / "again").trained == {}
    model.train()(ids_of(model.config, roll), labels=ids_of(model.config, roll)).loss.backward()
    assert len(model.eval().edit(roll, "correction").roll) == len(roll)


def test_a_class_whose_own_head_is_new_still_runs_the_trained_one(tmp_path):
    BeatEditForTagThenFill(tiny_config(trained={"correction": ["tag_then_fill"]})).save_pretrained(tmp_path)
    assert BeatEditForTagging.from_pretrained(tmp_path).mechanism_for("correction") == "tag_then_fill"


def test_random_weights_never_edit():
    with pytest.raises(BeatEditError, match="no trained head for correction"):
        BeatEditForTagging(tiny_config()).edit(random_roll(np.random.default_rng(0)), "correction")


def test_the_ids_of_another_scheme_are_refused():
    with pytest.raises(BeatEditError, match="not of Scheme D"):
        BeatEditForTagging(tiny_config())(**BeatTokenizer("A")(song(2), return_tensors="pt"))


@pytest.mark.parametrize(("encoder", "head"), ARCHITECTURES)
def test_the_encoder_is_told_where_the_gap_is(encoder, head):
    model = BeatEditForTagThenFill(tiny_config(encoder, head)).eval()
    ids = ids_of(model.config, random_roll(np.random.default_rng(0), beats=2))  # too short for echoes
    no_gap, gap = (model(ids, editable=torch.full((1, 2, 2), flag)).logits for flag in (False, True))
    assert not torch.allclose(no_gap, gap)


@pytest.mark.parametrize("layers", [1, 2])
def test_a_second_layer_carries_context_across_the_blocks(layers):
    stack = BlockStack(BeatEditConfig(hidden_size=32, num_attention_heads=1, num_hidden_layers=layers, block_size=4))
    hidden = torch.randn(3, 4, 32, requires_grad=True)
    stack(hidden, torch.ones(2, 3, 4, 16), torch.zeros(2, 3, 4))[-1][1, 0, 0].backward()
    assert hidden.grad.flatten(1).any(1).tolist() == [layers == 2, True, False]
