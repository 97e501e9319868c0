import shutil

import pytest
import torch
from transformers import pipeline

from beatedit_hf import BeatEditConfig, BeatEditError, BeatEditForAllTasks, BeatEditForTagging
from beatedit_hf.checkpoints import PROOFREADER
from beatedit_hf.pipelines.loading import load_model
from beatedit_hf.training import train
from beatedit_hf.training.loop.initial_model import class_for, from_checkpoint, new_model
from tests.training.tiny import BERT, GRID, recipe, same_weights, weights


def heads(folder, mechanism):
    return {name: weight for name, weight in weights(folder).items() if name.startswith(f"heads.{mechanism}.")}


def test_fine_tuning_one_task_keeps_the_other_heads_and_says_so(music, tmp_path):
    record = train("correction", music, tmp_path, recipe("fine-tune", patience=None))
    config, bundled = (BeatEditConfig.from_pretrained(folder) for folder in (tmp_path, PROOFREADER))
    for field in ("trained", "decoding", "calibration", "thresholds"):
        assert getattr(config, field) == getattr(bundled, field)
    assert same_weights(heads(tmp_path, "refinement"), heads(PROOFREADER, "refinement"))
    assert not same_weights(heads(tmp_path, "tagging"), heads(PROOFREADER, "tagging"))
    assert record.stale == ["editing", "completion"]
    assert "heads for editing and completion were not trained" in (tmp_path / "README.md").read_text()


def test_a_new_head_is_claimed_only_for_the_task_that_trained_it(tagger, music, tmp_path):
    record = train("correction", music, tmp_path, recipe(mechanism="refinement"), model=tagger)
    assert BeatEditConfig.from_pretrained(tmp_path).trained == {"correction": ["refinement", "tagging"]}
    assert record.stale == ["correction by tagging"]
    with pytest.raises(BeatEditError, match="no trained head for editing"):
        pipeline("beatedit-editing", model=str(tmp_path))


def test_a_head_that_the_config_names_and_the_weights_lack_is_refused(tagger, music, tmp_path):
    folder = shutil.copytree(tagger, tmp_path / "model")
    BeatEditConfig.from_pretrained(folder, mechanisms=["tagging", "refinement"]).save_pretrained(folder)
    with pytest.raises(BeatEditError, match=r"lacks weights that its config names, such as heads\.refinement"):
        train("editing", music, tmp_path / "out", recipe(), model=folder)


def test_pointer_weights_carry_into_another_scheme():
    source = load_model()
    assert from_checkpoint(source, BeatEditForAllTasks, {"scheme": "C"}).config.trained == source.config.trained

    model = from_checkpoint(source, BeatEditForAllTasks, {"scheme": "B"})
    assert all(torch.equal(weight, model.state_dict()[name]) for name, weight in source.state_dict().items())
    assert model.config.vocab_size == 185
    assert (model.config.note_labels, model.config.trained) == (True, source.config.trained)
    by_token = from_checkpoint(source, BeatEditForAllTasks, {"scheme": "B", "note_labels": False})
    assert by_token.config.trained == {}  # its heads count tokens, and a note is now two


def test_what_is_indexed_by_token_is_not_carried_into_another_scheme():
    source = new_model(BeatEditForTagging, "paper", BERT | {"scheme": "C"})
    source.config.trained = {"correction": ["tagging"]}
    model = from_checkpoint(source, BeatEditForTagging, {"scheme": "D"})
    old, new = source.encoder.bert, model.encoder.bert
    assert torch.equal(old.encoder.layer[0].output.dense.weight, new.encoder.layer[0].output.dense.weight)
    assert not torch.equal(old.embeddings.word_embeddings.weight, new.embeddings.word_embeddings.weight)
    assert model.config.trained == {}


def test_decoding_goes_with_the_kind_of_head():
    assert new_model(BeatEditForTagging, "compact", GRID).config.decoding == load_model().config.decoding
    linear = from_checkpoint(load_model(), BeatEditForTagging, {"head": "linear", "scheme": "B"}).config
    assert (linear.decoding, linear.calibration, linear.trained) == ({}, {}, {})


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"intermediate_size": 64}, "do not fit"),
        ({"encoder": "bert", "head": "linear", "scheme": "B"}, "do not fit"),
        ({"encoder": "bert"}, "no 'bert' encoder with 'pointer' heads"),
        ({"layers": 2}, "no field 'layers'"),
        ({"trained": {}}, "no field 'trained'"),
        ({"hidden_size": "wide"}, "must be of type int"),
        ({"num_attention_heads": 0}, "cannot be 0"),
        ({"dropout": 1}, "below 1"),
    ],
)
def test_changes_that_cannot_work_are_refused(changes, sentence, tagger):
    with pytest.raises(BeatEditError, match=sentence):
        from_checkpoint(load_model(tagger), BeatEditForTagging, changes)


@pytest.mark.parametrize("task", ["completion", "all"])
def test_a_mechanism_is_refused_a_task_that_it_cannot_do(task):
    with pytest.raises(BeatEditError, match="The mechanism tagging"):
        class_for(task, "tagging")
