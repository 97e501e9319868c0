"""The models, data sets and collators in `Trainer`'s own hands."""

import sys
from itertools import islice

import pytest
import torch
from accelerate.data_loader import IterableDatasetShard
from transformers import Trainer, TrainingArguments

from beatedit_hf import BeatEditConfig, BeatEditForTagging
from beatedit_hf.training import DraftCollator, DraftDataset, DraftStream, compute_metrics, load_pieces
from beatedit_hf.training.drafts import dataset
from tests.training.tiny import GRID


def trainer_for(drafts, folder, validation=None, **options):
    """Return a `Trainer`, and the lists in which it notes the drafts that it trains and validates on."""
    model, seen = BeatEditForTagging(BeatEditConfig(**GRID)), {True: [], False: []}
    model.register_forward_pre_hook(
        lambda model, _, batch: seen[model.training].append(str(batch["input_ids"].tolist())), with_kwargs=True
    )
    sizes = {"per_device_train_batch_size": 2, "use_cpu": True, "disable_tqdm": True}
    arguments = TrainingArguments(folder, **sizes | options)
    trainer = Trainer(
        model, arguments, DraftCollator(model.config), drafts, validation, compute_metrics=compute_metrics
    )
    return trainer, seen[True], seen[False]


@pytest.fixture(scope="module")
def drafts(music):
    pieces = load_pieces(music)
    return lambda: DraftDataset(pieces, BeatEditConfig(**GRID), examples=4, window=32)


@pytest.fixture(scope="module")
def unbroken(drafts, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    trainer, seen, _ = trainer_for(drafts(), folder, num_train_epochs=3, save_steps=3)
    trainer.train()
    return folder, seen


def test_a_run_that_resumes_inside_an_epoch_sees_that_epochs_drafts(drafts, unbroken, tmp_path):
    trainer, seen, _ = trainer_for(drafts(), tmp_path, num_train_epochs=3)
    trainer.train(resume_from_checkpoint=str(unbroken[0] / "checkpoint-3"))
    assert len(set(unbroken[1])) == 6
    assert seen == unbroken[1][3:]


@pytest.mark.filterwarnings("ignore:This DataLoader will create")
def test_persistent_workers_draw_new_drafts_to_train_on_and_the_same_to_validate_on(drafts, unbroken, tmp_path):
    workers = {"dataloader_num_workers": 1, "dataloader_persistent_workers": True}
    trainer, seen, validated = trainer_for(drafts(), tmp_path, drafts(), eval_strategy="epoch", **workers)
    trainer.train()
    assert seen == unbroken[1]
    assert validated == validated[:1] * 3


def test_it_trains_where_every_weight_is_waited_for(drafts, tmp_path, monkeypatch):
    """`Trainer` wraps a model so when its activations are checkpointed."""
    model = BeatEditForTagging(BeatEditConfig(**GRID, mechanisms=["tagging", "refinement"]))
    model.activation_checkpointing_enable()
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo0" if sys.platform == "darwin" else "lo")
    torch.distributed.init_process_group("gloo", (tmp_path / "store").as_uri(), rank=0, world_size=1)
    try:
        wrapped = torch.nn.parallel.DistributedDataParallel(model, find_unused_parameters=False)
        for index in range(2):
            wrapped(**DraftCollator(model.config)([drafts()[index]])).loss.backward()
    finally:
        torch.distributed.destroy_process_group()
    assert model.heads["tagging"].detector.weight.grad.any()
    assert not model.heads["refinement"].deletion.weight.grad.any()


def test_each_process_makes_only_its_own_examples_of_a_stream(music, monkeypatch):
    made, make, config = [], dataset.make_example, BeatEditConfig(**GRID)
    monkeypatch.setattr(dataset, "make_example", lambda *arguments: made.append(1) or make(*arguments))
    stream = DraftStream(load_pieces(music).to_iterable_dataset(), config, window=32)
    own = list(islice(IterableDatasetShard(stream, 2, num_processes=4, process_index=1), 2))
    batch = DraftCollator(config)(own)
    assert len(made) == 2
    assert batch["input_ids"].equal(DraftCollator(config)(list(islice(stream, 2, 4)))["input_ids"])


def test_predict_gives_logits_beside_the_metrics(drafts, tmp_path):
    trainer = trainer_for(None, tmp_path, per_device_eval_batch_size=3)[0]
    predicted = trainer.predict(drafts())
    first = trainer.model(**trainer.data_collator([drafts()[0]])).logits[0]
    assert predicted.predictions[0].shape[::2] == (4, 2)
    torch.testing.assert_close(torch.from_numpy(predicted.predictions[0][0, : len(first)]), first)
    assert "test_recovery" in predicted.metrics


def test_a_stream_survives_being_sliced_by_example(music, tmp_path):
    stream = DraftStream(load_pieces(music).to_iterable_dataset(), BeatEditConfig(**GRID), window=32)
    trainer = trainer_for(stream, tmp_path, max_steps=2)[0]
    assert trainer.train().training_loss > 0
