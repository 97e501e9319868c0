"""A checkpoint of each earlier format opens whole.

Each folder `format-N` holds a tiny model that the last commit of that format trained for correction and calibrated, on
pieces of the corpora that the bundled models' cards credit. `example.safetensors` and `edits.json` hold what that
commit made with it.
"""

import json
from pathlib import Path

import pytest
import torch
from safetensors.torch import load_file
from transformers import AutoModel, pipeline

from beatedit_hf.modeling.upgrade import FORMAT_VERSION

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(params=range(1, FORMAT_VERSION))
def stored(request):
    return Path(__file__).with_name(f"format-{request.param}")


@pytest.fixture
def saved_again(stored, tmp_path):
    AutoModel.from_pretrained(stored).save_pretrained(tmp_path)
    return tmp_path


def test_it_computes_what_it_did(stored, saved_again):
    example = load_file(stored / "example.safetensors")
    for folder in (stored, saved_again):
        model = AutoModel.from_pretrained(folder)
        model.require_weights()
        torch.testing.assert_close(model(example["input_ids"]).logits, example["logits"], atol=1e-4, rtol=1e-4)
    model.load_state_dict(load_file(stored / "model.safetensors"))  # as `Trainer` does to resume


def test_it_makes_the_edits_that_it_did(stored, saved_again):
    assert json.loads((saved_again / "config.json").read_text())["format_version"] == FORMAT_VERSION
    for folder in (stored, saved_again):
        correct = pipeline("beatedit-correction", model=AutoModel.from_pretrained(folder))
        for call in json.loads((stored / "edits.json").read_text()):
            edits = correct(EXAMPLES / call["example"], **call["options"])["edits"]
            assert [[e["op"], e["tick"], e["pitch"], e.get("to")] for e in edits] == [e[:4] for e in call["edits"]]
            assert [edit["score"] for edit in edits] == pytest.approx([edit[4] for edit in call["edits"]], abs=0.02)
