"""A checkpoint of each earlier format opens whole.

Each folder `format-N` holds a tiny model that the last commit of that format trained for correction and calibrated, on
pieces of the corpora that the bundled models' cards credit. `example.safetensors` and `edits.json` hold what that
commit made with it. Format 1 was never released, so its logits are those of the first release that opened it.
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
            result = correct(EXAMPLES / call["example"], suggestions=100, **call["options"])
            assert [[e["op"], e["tick"], e["pitch"]] for e in result["edits"]] == [e[:3] for e in call["edits"]]
            offered = result["edits"] + [edit for edit in result["suggestions"] if edit.get("alternative")]
            for *edit, score in call["edits"]:  # of two close pitches, the one with the higher score is now made
                (same,) = (e for e in offered if [e["op"], e["tick"], e["pitch"], e.get("to")] == edit)
                assert same["score"] == pytest.approx(score, abs=0.02)
