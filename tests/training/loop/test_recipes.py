from dataclasses import replace

import pytest
import torch
from transformers import TrainerCallback, get_cosine_schedule_with_warmup, get_wsd_schedule

from beatedit_hf import BeatEditConfig, BeatEditError, BeatEditForTagging
from beatedit_hf.training import RECIPES, DraftCollator, DraftDataset, load_pieces, train
from beatedit_hf.training.loop.devices import split_batch, training_arguments, usable_precision
from beatedit_hf.training.loop.initial_model import class_for
from beatedit_hf.training.loop.schedule import build_optimizers, rate_factor
from tests.training.tiny import BERT, GRID, recipe, same_weights, weights


@pytest.fixture(scope="module")
def backbone(music, tmp_path_factory):
    folder = tmp_path_factory.mktemp("backbone")
    return folder, train("pretraining", music, folder, learning("paper-pretraining"), changes=BERT)


def learning(name):
    return recipe(name, steps=30, eval_steps=15, eval_examples=8).with_learning_rate(0.01)


def assert_learned(record):
    losses = list(record.losses.values())
    assert sum(losses[-5:]) < 0.8 * sum(losses[:5])


def test_the_papers_pretraining_learns(backbone):
    assert_learned(backbone[1])


@pytest.mark.parametrize(
    ("name", "task"), [("paper-seqtag", "correction"), ("paper-iteredit", "editing"), ("paper-tagfill", "completion")]
)
def test_each_of_the_papers_mechanisms_learns_from_a_backbone(name, task, backbone, music, tmp_path):
    record = train(task, music, tmp_path, replace(learning(name), frozen_rate=0.01), model=backbone[0])
    assert_learned(record)
    assert 0 not in record.validations  # the head was untrained
    assert BeatEditConfig.from_pretrained(tmp_path).trained[task] == [RECIPES[name].mechanism]


def test_seqtag_starts_with_its_backbone_frozen(backbone, music, tmp_path):
    name, moved, rates = "beatedit.encoder.bert.encoder.layer.0.output.dense.weight", [], []

    class Watch(TrainerCallback):
        def on_optimizer_step(self, args, state, control, model, optimizer, **_):
            moved.append((model.state_dict()[name].cpu().numpy() != weights(backbone[0])[name]).any())
            rates.append([group["lr"] for group in optimizer.param_groups])

    train("correction", music, tmp_path, recipe("paper-seqtag", steps=20), model=backbone[0], callbacks=[Watch()])
    assert moved[:4] == [False, False, True, True]
    assert rates[1][0] == pytest.approx(1e-3)
    assert rates[2] == pytest.approx([1e-4, 1e-5])


@pytest.mark.parametrize("name", ["compact", "paper-tagfill"])
def test_the_schedules_are_those_of_transformers(name):
    planned = replace(RECIPES[name], steps=2000)
    optimizer = torch.optim.SGD([torch.zeros(1)])
    stock = {
        "compact": get_wsd_schedule(optimizer, 100, 1200, 2000, decay_type="linear"),
        "paper-tagfill": get_cosine_schedule_with_warmup(optimizer, 200, 2000),
    }[name].lr_lambdas[0]
    assert [rate_factor(planned, step) for step in range(2000)] == pytest.approx(list(map(stock, range(2000))))


@pytest.mark.parametrize("name", ["compact", "paper-seqtag"])
def test_every_parameter_is_optimized(name):
    model = BeatEditForTagging(BeatEditConfig(**GRID))
    optimizer, _ = build_optimizers(model, recipe(name))
    assert {id(p) for group in optimizer.param_groups for p in group["params"]} == set(map(id, model.parameters()))


def test_epochs_become_steps():
    planned = RECIPES["paper-seqtag"].for_pieces(6400)
    assert (planned.steps, planned.eval_steps) == (2000, 100)
    with pytest.raises(BeatEditError, match="needs --max-steps"):
        RECIPES["paper-seqtag"].for_pieces(None)


def test_a_batch_is_shared_between_devices_and_accumulated():
    assert [split_batch(96, processes, 32) for processes in (1, 2, 3, 5)] == [(32, 3), (24, 2), (32, 1), (20, 1)]


def test_mixed_precision_is_for_devices_that_have_it(monkeypatch, tmp_path):
    arguments = training_arguments(recipe("paper-seqtag").for_pieces(5), tmp_path, seed=0, workers=0, cpu=True)
    assert not (arguments.fp16 or arguments.bf16)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda including_emulation: False)
    assert [usable_precision(wanted) for wanted in ("fp32", "fp16", "bf16")] == ["fp32", "fp16", "fp16"]


@pytest.mark.parametrize("has_it", [True, False])
def test_a_cpu_trains_in_bfloat16_only_if_it_has_it(has_it, music, monkeypatch, tmp_path):
    monkeypatch.setattr(torch.cpu, "_is_avx512_bf16_supported", lambda: has_it)
    exact, mixed = (
        train("correction", music, tmp_path / precision, recipe(precision=precision), changes=GRID, cpu=True)
        for precision in ("fp32", "bf16")
    )
    assert same_weights(weights(tmp_path / "fp32"), weights(tmp_path / "bf16")) != has_it
    assert {weight.dtype.name for weight in weights(tmp_path / "bf16").values()} == {"float32"}
    assert mixed.validations[2]["loss"] == pytest.approx(exact.validations[2]["loss"], rel=0.01)


@pytest.mark.parametrize(
    "changes", [GRID, GRID | {"head": "linear", "scheme": "A"}, BERT | {"encoder": "bert", "head": "linear"}]
)
def test_a_step_and_a_validation_run_under_autocast(changes, music):
    model = class_for("all")(BeatEditConfig(**changes, cross_tasks=True))
    batch = DraftCollator(model.config)(
        list(DraftDataset(load_pieces(music), model.config, "all", examples=6, window=32))
    )
    with torch.autocast("cpu", torch.bfloat16):
        loss, counts = model.train()(**batch).loss, model.eval()(**batch).counts
    loss.backward()
    assert len(counts) == 6
    assert all(p.grad.isfinite().all() for p in model.parameters() if p.grad is not None)
