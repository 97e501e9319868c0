"""Every command, for a step or two at a toy size."""

import gc
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import datasets
import pytest
import torch
from transformers import LlamaForCausalLM

from beatedit_hf.pipelines.loading import load_model
from experiments.baselines import diffusion
from experiments.cli import main
from experiments.scales import SCALES
from experiments.tables import TABLES
from tests.training.tiny import write_pieces

TOY = {"hidden_size": 8, "num_hidden_layers": 1, "num_attention_heads": 1, "intermediate_size": 8}
BUDGET = ["--pretraining-steps=1", "--steps=1", "--batch-size=3", "--window=30", "--samples=1"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiments")
    for split in ("train", "validation", "test"):
        write_pieces(folder / "data" / split / "hymns", range(2))
    shutil.copy(Path(__file__).parents[2] / "docs/paper.md", folder)

    def run(command, *options):
        return main([command, f"--data={folder / 'data'}", f"--runs={folder / 'runs'}", *BUDGET, *options])

    run.folder = folder
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(datasets.config, "HF_DATASETS_CACHE", folder / "cache")
        patch.setitem(SCALES, "small", replace(SCALES["small"], bert={**SCALES["small"].bert, **TOY}, llama=TOY))
        patch.setattr(diffusion, "STEPS", 10)
        patch.setattr(gc, "collect", lambda *_: 0)  # with which each `Trainer` would spend most of its time
        yield run


@pytest.mark.parametrize("name", TABLES)
def test_a_command_prints_its_table_and_puts_it_on_the_page(name, run, capsys):
    page = run.folder / "paper.md"
    before = page.read_text()
    assert run(name, f"--page={page}") == 0
    printed, block = capsys.readouterr().out, re.compile(rf"<!-- {name} -->(.*?)<!-- end -->", re.DOTALL)
    assert block.search(page.read_text())[1].strip() == printed.split("\n\n", 1)[1].strip()
    assert block.sub("", page.read_text()) == block.sub("", before)
    assert printed.count("\n|") >= (2 if name == "budget" else 4)
    assert "nan" not in printed.split()


def test_models_are_trained_once_on_equal_budgets_and_open_as_checkpoints(run):
    assert run("pretraining") == 0
    records = {path.parent.name: path for path in run.folder.glob("runs/*/record.json")}
    steps = {name: json.loads(path.read_text())["steps"] for name, path in records.items()}
    assert steps["seqtag-scratch-A"] == steps["backbone-A"] + steps["seqtag-A"]
    written = records["seqtag-A"].stat().st_mtime_ns
    assert run("pretraining", "--split=validation") == 0
    assert records["seqtag-A"].stat().st_mtime_ns == written
    assert load_model(records["seqtag-A"].parent).config.trained["correction"] == ["tagging"]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--steps=3", "another budget"),
        ("--corpus=polkas", "polkas is not a folder"),
        ("--schemes=AE", "no scheme 'E'"),
        (f"--page={__file__}", "has no place for this table"),
    ],
)
def test_a_bad_option_is_named_before_anything_is_trained(option, message, run, capsys):
    assert run("budget") == 0
    assert run("levels", option) == 1
    assert message in capsys.readouterr().err


def test_the_autoregressive_baseline_has_the_papers_size():
    with torch.device("meta"):
        assert LlamaForCausalLM(SCALES["paper"].llama_config("D")).num_parameters() == pytest.approx(162e6, rel=0.005)
