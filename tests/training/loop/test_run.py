import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from datasets import Dataset
from transformers import Trainer, TrainerCallback, pipeline

from beatedit_hf import BeatEditConfig, BeatEditError
from beatedit_hf.training import train
from beatedit_hf.training.loop import output_dir
from tests.training.tiny import GRID, piece, recipe, same_weights, weights, write_pieces

ROOT = Path(__file__).parents[3]
RECIPE = recipe(steps=6, eval_steps=3, device_batch_size=1)
CHANGES = GRID | {"dropout": 0.1}


class Killed(BaseException):
    pass


def kill_at(monkeypatch, owner, name, call):
    """Stop dead on that call of a function."""
    original, calls = getattr(owner, name), iter(range(1, call + 1))

    def function(*args, **kwargs):
        if next(calls, None) == call:
            raise Killed
        return original(*args, **kwargs)

    monkeypatch.setattr(owner, name, function)


def run(music, folder, planned=RECIPE, **options):
    return train("all", music, folder, planned, changes=CHANGES, cpu=True, **options)


@pytest.fixture(scope="module")
def unbroken(music, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    return folder, run(music, folder)


def test_a_finished_folder_holds_no_pickle_and_no_local_path(unbroken, tmp_path_factory):
    files = list(unbroken[0].iterdir())
    assert {file.suffix for file in files} == {".json", ".md", ".png", ".py", ".safetensors"}
    for local in (tmp_path_factory.getbasetemp(), ROOT):
        assert not any(str(local).encode() in file.read_bytes() for file in files)


@pytest.mark.parametrize(
    ("owner", "name", "call"),
    [(Trainer, "training_step", 10), (Trainer, "_save_rng_state", 3), (output_dir, "write_atomically", 4)],
    ids=["in a step", "in a checkpoint", "in the final files"],
)
def test_a_killed_run_ends_as_an_unbroken_one(owner, name, call, unbroken, music, tmp_path, monkeypatch, caplog):
    kill_at(monkeypatch, owner, name, call)
    with pytest.raises(Killed):
        run(music, tmp_path)
    with caplog.at_level("INFO", "beatedit_hf.training"):
        record = run(music, tmp_path)
    assert "Resuming" in caplog.text
    assert same_weights(weights(tmp_path), weights(unbroken[0]))
    assert record == unbroken[1]
    assert (tmp_path / "config.json").read_text() == (unbroken[0] / "config.json").read_text()


def test_a_run_can_be_lengthened_until_its_rates_begin_to_fall(music, tmp_path, monkeypatch):
    short, long = (recipe(steps=steps, eval_steps=5, most_warmup_steps=1, decay=0.5) for steps in (10, 14))
    run(music, tmp_path / "unbroken", long)
    for folder, call in (("early", 4), ("late", 8)):
        with monkeypatch.context() as patch, pytest.raises(Killed):
            kill_at(patch, Trainer, "training_step", call)
            run(music, tmp_path / folder, short)

    with pytest.raises(BeatEditError, match="unfinished run that differs in its recipe;"):
        run(music, tmp_path / "late", long)
    kill_at(monkeypatch, Trainer, "training_step", 12)  # which a run that began anew would reach
    run(music, tmp_path / "early", long)
    assert same_weights(weights(tmp_path / "early"), weights(tmp_path / "unbroken"))


def test_a_stream_resumes_too(tmp_path, monkeypatch):
    stream = Dataset.from_dict({"midi": [piece(number) for number in range(4)]}).to_iterable_dataset()
    run(stream, tmp_path / "unbroken")
    kill_at(monkeypatch, Trainer, "training_step", 8)
    with pytest.raises(Killed):
        run(stream, tmp_path / "killed")
    run(stream, tmp_path / "killed")
    assert same_weights(weights(tmp_path / "killed"), weights(tmp_path / "unbroken"))


def test_another_run_is_neither_resumed_nor_overwritten_unasked(music, tmp_path, monkeypatch):
    kill_at(monkeypatch, Trainer, "training_step", 4)
    with pytest.raises(Killed):
        run(music, tmp_path)
    with pytest.raises(BeatEditError, match="unfinished run that differs in its recipe;"):
        run(music, tmp_path, recipe())
    assert (tmp_path / "checkpoint-1").is_dir()

    record = run(music, tmp_path, recipe(), overwrite=True)
    with pytest.raises(BeatEditError, match=r"already holds config\.json"):
        run(music, tmp_path)
    monkeypatch.delattr(Trainer, "train")
    assert run(music, tmp_path, recipe()).validations == record.validations  # finished, so it does not train


def test_early_stopping_keeps_the_best_weights(music, tmp_path):
    snapshots = {}

    class SpoilAfterStepTwo(TrainerCallback):
        def on_step_end(self, args, state, control, model, **_):
            snapshots[state.global_step] = {k: v.numpy().copy() for k, v in model.state_dict().items()}
            if state.global_step > 2:
                model.heads["tagging"].detector.bias.data[1] += 100

    planned = recipe(steps=100, eval_steps=2, patience=2, averaged_steps=0)
    record = train("correction", music, tmp_path, planned, changes=GRID, cpu=True, callbacks=[SpoilAfterStepTwo()])
    assert (record.step, max(snapshots)) == (2, 6)
    assert same_weights(weights(tmp_path), snapshots[2])


def test_the_moving_average_is_saved_and_never_trained_on(music, tmp_path):
    def steps_of(folder, **changes):
        seen = []

        class Watch(TrainerCallback):
            def on_step_end(self, args, state, control, model, **_):
                seen.append(model.heads["tagging"].detector.weight.detach().numpy().copy())

        planned = recipe(steps=2, eval_steps=1, warmup=0.0, **changes)
        train("correction", music, tmp_path / folder, planned, changes=GRID, cpu=True, callbacks=[Watch()])
        return seen, weights(tmp_path / folder)["heads.tagging.detector.weight"]

    (plain, last), (averaged, mean) = steps_of("plain", averaged_steps=0), steps_of("averaged")
    assert np.array_equal(plain, averaged) and np.array_equal(last, plain[-1])
    assert 0 < np.abs(mean - last).sum() < np.abs(plain[0] - last).sum() / 2


def test_a_run_that_diverges_says_so_and_saves_no_model(music, tmp_path):
    with pytest.raises(BeatEditError, match="diverged"):
        train("correction", music, tmp_path, recipe(steps=4).with_learning_rate(1e30), changes=GRID)
    assert not (tmp_path / "model.safetensors").exists()


def test_one_piece_trains_without_validation(tmp_path):
    record = train("editing", write_pieces(tmp_path / "one", [0]), tmp_path / "model", recipe(patience=1), changes=GRID)
    assert (record.step, record.validations) == (2, {})


@pytest.mark.parametrize(
    ("model_class", "task"),
    [("Tagging", "correction"), ("IterativeRefinement", "editing"), ("TagThenFill", "completion")],
)
def test_the_trainer_example_of_the_docs(model_class, task, tmp_path, monkeypatch):
    code = re.findall(r"```python\n(.*?)```", (ROOT / "docs/training.md").read_text(), re.DOTALL)[0]
    code = code.replace("ForTagging", f"For{model_class}").replace('"correction"', f'"{task}"')
    write_pieces(tmp_path / "my-midi", range(5))
    monkeypatch.chdir(tmp_path)
    exec(code.replace("num_train_epochs=3", "max_steps=1"), names := {})
    assert "eval_recovery" in names["trainer"].state.log_history[0]
    assert task in BeatEditConfig.from_pretrained("my-model").trained
    assert pipeline(f"beatedit-{task}", model="my-model")(piece(0), bars=(2, 2))["midi"].startswith(b"MThd")


def test_the_package_and_its_command_import_neither_datasets_nor_trainer():
    check = "import sys, beatedit_hf.cli; print({'datasets', 'transformers.trainer'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "set()\n"
