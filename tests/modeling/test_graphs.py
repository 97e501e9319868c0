"""The graphs against the torch modules. If these fail after a change to a network, run scripts/export_graphs.py."""

import json
import shutil
from contextlib import suppress

import numpy as np
import pytest
import torch
from safetensors.numpy import load_file, save_file

from beatedit_hf import BeatEditError, load_editor
from beatedit_hf.checkpoints import BUNDLED, GRAPHS, PROOFREADER
from beatedit_hf.editor.tasks import EDITORS
from beatedit_hf.modeling.decoding.edit import edit_roll
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.modeling.graphs import GraphNetwork
from beatedit_hf.modeling.tasks import MECHANISMS_OF, default_editable
from beatedit_hf.pipelines.loading import load_model, load_pipeline
from scripts.export_graphs import CALLS, EXAMPLES, example_inputs, export_graph
from tests.rolls import random_roll


class Both:
    """A network that runs the torch model, and checks each of its answers against the graph's."""

    def __init__(self, folder):
        self.model, self.graphs, self.seen = load_model(folder), GraphNetwork.open(folder), set()
        self.config, self.name_or_path = self.model.config, str(folder)

    def run(self, function, inputs):
        expected, found = self.model.run(function, inputs), self.graphs.run(function, inputs)
        assert found.keys() == expected.keys()
        for name in expected:
            np.testing.assert_allclose(found[name], expected[name], 1e-3, 2e-3, err_msg=f"{function}: {name}")
        self.seen.add(function)
        return expected


@pytest.fixture(scope="module")
def fine_tuned(tmp_path_factory):
    """Every weight has moved, so none that a graph had kept as a constant would go unnoticed."""
    model, folder = load_model(), tmp_path_factory.mktemp("fine-tuned")
    torch.manual_seed(0)
    for weight in model.parameters():
        weight.data += 0.01 * torch.randn_like(weight)
    model.save_pretrained(folder)
    return Both(folder)


def test_every_graph_computes_what_its_torch_function_does(fine_tuned):
    for task, name, options in CALLS:
        EDITORS[task](fine_tuned)(EXAMPLES / name, **options)
    assert fine_tuned.seen == {file.stem for file in GRAPHS.glob("*.onnx")}


@pytest.mark.parametrize("density", [0.0, 0.002, 0.3])
@pytest.mark.parametrize("beats", [1, 2, 5])
def test_they_agree_however_short_silent_or_dense_the_piece(fine_tuned, beats, density):
    roll = random_roll(np.random.default_rng(beats), beats, density)
    for task in EDITORS:
        for mechanism in MECHANISMS_OF[task]:
            piece = Excerpt(roll, slice(None), default_editable(roll.cells, task), task)
            edit_roll(fine_tuned, piece, mechanism, rounds=1)


@pytest.mark.parametrize(("task", "name", "options"), CALLS)
def test_an_editor_gives_the_result_of_its_pipeline(task, name, options):
    editor = load_editor(task)
    assert isinstance(editor.network, GraphNetwork)
    found, expected = (run(EXAMPLES / name, **options) for run in (editor, load_pipeline(task)))
    assert found["edits"] == [edit | {"score": pytest.approx(edit["score"], abs=0.0011)} for edit in expected["edits"]]
    assert (found["file"], found["warnings"]) == (expected["file"], expected["warnings"])


def test_the_script_exports_a_graph_like_the_stored_one(tmp_path, monkeypatch):
    model = load_model()
    example = example_inputs(model)["beats"]
    stored = GraphNetwork.open(BUNDLED).run("beats", example)["logits"]
    (tmp_path / "beats.onnx").write_bytes(export_graph(model, "beats", example).SerializeToString())
    monkeypatch.setattr("beatedit_hf.modeling.graphs.GRAPHS", tmp_path)
    np.testing.assert_allclose(GraphNetwork.open(BUNDLED).run("beats", example)["logits"], stored, atol=1e-5)


def change_config(folder, **changes):
    (folder / "config.json").write_text(json.dumps(json.loads((folder / "config.json").read_text()) | changes))


def change_weights(folder, change):
    save_file(change(load_file(folder / "model.safetensors")), folder / "model.safetensors", {"format": "pt"})


@pytest.mark.parametrize(
    "change",
    [
        lambda folder: change_config(folder, block_size=64),
        lambda folder: change_config(folder, scheme="B"),
        lambda folder: change_config(folder, beat_ranker_size=96),
        lambda folder: change_config(folder, model_type="bert"),
        lambda folder: change_weights(folder, lambda all_: {name: w.astype(np.float16) for name, w in all_.items()}),
        lambda folder: change_weights(folder, lambda all_: {name: w for name, w in all_.items() if "qkv" not in name}),
        lambda folder: (folder / "adapter_config.json").write_text("{}"),
        lambda folder: (folder / "config.json").write_text("[]"),
        lambda folder: (folder / "model.safetensors").write_text("{"),
    ],
)
def test_any_other_checkpoint_is_left_to_torch(change, tmp_path):
    folder, loaded = shutil.copytree(PROOFREADER, tmp_path / "model"), []
    change_config(folder, thresholds={"written": 0.7})
    assert load_editor("correction", folder, before_torch=pytest.fail).threshold_for("written") == 0.7
    change(folder)
    with suppress(BeatEditError):
        load_editor("correction", folder, before_torch=lambda: loaded.append("torch"))
    assert loaded == ["torch"]
