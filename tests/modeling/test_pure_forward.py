"""On prepared tensors, `forward` is torch alone."""

import numpy as np
import pytest
import torch

from beatedit_hf import BeatEditConfig, BeatEditForAllTasks, BeatEditForTagging, BeatEditModel, BeatTokenizer
from beatedit_hf.modeling.export import export_model
from beatedit_hf.training import DraftCollator, Mix
from beatedit_hf.training.data.rows import read_row
from beatedit_hf.training.drafts.augment import Passage
from beatedit_hf.training.drafts.examples import make_example
from tests.builders import song
from tests.rolls import ARCHITECTURES, tiny_config

FULL = {"notation_inputs": True, "repair_head": True}
ARGUMENTS = ("input_ids", "attention_mask", "labels", "task_ids", "window", "editable", "key_signatures", "staves")


def collated(config, tasks=("correction", "editing", "completion", "pretraining")):
    passage, rng = Passage.of_row(read_row(song(8), "song", "")), np.random.default_rng(0)
    return DraftCollator(config)([make_example(passage, task, config, 48, Mix(), rng) for task in tasks])


def ids(config, *bars):
    return BeatTokenizer(config.scheme)([song(count) for count in bars], padding=True, return_tensors="pt")


@pytest.mark.parametrize(("encoder", "head"), ARCHITECTURES)
def test_a_collators_batch_needs_no_values_and_gives_what_its_ids_do(encoder, head):
    model = BeatEditForAllTasks(tiny_config(encoder, head, scheme="A", cross_tasks=True, **FULL))
    batch = collated(model.config)
    prepared, plain = model(**batch), model(**{name: batch[name] for name in (*ARGUMENTS, "source_ids")})
    assert torch.equal(prepared.loss, plain.loss)
    assert torch.equal(prepared.logits, plain.logits)
    if encoder == "grid":  # a tensor on the meta device has no values for NumPy or Python to read
        model.to("meta")(**{name: tensor.to("meta") for name, tensor in batch.items()}).loss.backward()


def test_a_batch_for_another_architecture_is_prepared_again():
    model = BeatEditForAllTasks(tiny_config(repair_head=True))
    assert torch.equal(model(**collated(BeatEditConfig())).loss, model(**collated(model.config)).loss)


def test_labels_may_be_added_to_or_taken_from_a_prepared_batch():
    model = BeatEditForTagging(tiny_config())
    inputs = ids(model.config, 4)
    labelled = inputs | {"labels": inputs["input_ids"]}
    assert torch.equal(model(**model.prepare(**inputs), labels=labelled["labels"]).loss, model(**labelled).loss)
    assert torch.equal(model(**model.prepare(**labelled) | {"labels": None}).logits, model(**inputs).logits)


def test_one_exported_graph_serves_pieces_of_other_lengths():
    model = BeatEditForTagging(tiny_config(scheme="B", note_labels=True, **FULL)).eval()
    example, other = (model.prepare(**ids(model.config, *bars)) for bars in ((4, 6), (9, 2, 5)))
    torch.testing.assert_close(export_model(model, example).module()(other)["logits"], model(**other).logits)


@pytest.mark.parametrize(("encoder", "head"), [("grid", "pointer"), ("bert", "linear")])
def test_a_loss_is_exported_too(encoder, head):
    model = BeatEditForAllTasks(tiny_config(encoder, head, scheme="A", **FULL)).eval()
    batch = collated(model.config, ("correction", "editing"))
    torch.testing.assert_close(torch.export.export(model, (), batch).module()(**batch).loss, model(**batch).loss)


@pytest.mark.parametrize(("encoder", "head"), [("grid", "pointer"), ("bert", "linear")])
def test_a_training_step_compiles_as_one_graph_and_is_recorded(encoder, head):
    model = BeatEditForAllTasks(tiny_config(encoder, head, scheme="A", **FULL))
    batch = collated(model.config, ("correction", "editing", "completion"))
    loss = torch.compile(model, backend="eager", fullgraph=True)(**batch).loss
    loss.backward()
    assert model.config.trained == {
        "correction": ["tagging"],
        "editing": ["refinement"],
        "completion": ["tag_then_fill"],
    }
    torch.testing.assert_close(loss, model(**batch).loss)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_graph_that_would_be_right_for_one_piece_alone_is_refused():
    model = BeatEditModel(tiny_config()).eval()
    input_ids = ids(model.config, 4)["input_ids"]
    with pytest.raises(RuntimeError, match="right for this input alone"):
        torch.jit.trace(model, input_ids, strict=False)
    with pytest.raises(RuntimeError, match="cannot read ids"):
        torch.export.export(model, (input_ids,))
