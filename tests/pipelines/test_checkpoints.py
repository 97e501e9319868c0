import shutil
import subprocess
import sys

import pytest
import torch
from transformers import pipeline

from beatedit_hf import BeatEditError, BeatEditForTagging, BeatEditForTagThenFill, BeatTokenizer
from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.pipelines.loading import load_pipeline
from tests.builders import melody, repitched, song
from tests.rolls import tiny_config

SLIPPED = song(tune=repitched(melody(), 22, 1))
FRESH_PROCESS = """
import sys
from transformers import pipeline
pipe = pipeline("beatedit-correction", model=sys.argv[1], trust_remote_code=True)
pipe.save_pretrained(sys.argv[2])
sys.stdout.buffer.write(pipe(sys.stdin.buffer.read())["midi"])
"""


def test_a_saved_pipeline_opens_in_a_process_that_has_not_imported_the_package(correct, tmp_path, monkeypatch):
    first, second = tmp_path / "first", tmp_path / "second"
    correct.save_pretrained(first)
    monkeypatch.setenv("HF_MODULES_CACHE", str(tmp_path / "modules"))
    command = [sys.executable, "-c", FRESH_PROCESS, first, second]
    assert subprocess.run(command, input=SLIPPED, stdout=subprocess.PIPE, check=True).stdout == song()

    assert sorted(file.name for file in first.iterdir()) == sorted(file.name for file in second.iterdir())
    for file in second.iterdir():
        assert file.suffix in (".json", ".safetensors", ".py")
        assert not any(str(folder).encode() in file.read_bytes() for folder in (tmp_path, BUNDLED))
    assert pipeline("beatedit-correction", model=str(second))(SLIPPED) == correct(SLIPPED)


def test_a_model_of_another_class_serves_where_it_has_the_head():
    model = BeatEditForTagThenFill.from_pretrained(BUNDLED)
    assert pipeline("beatedit-correction", model=model, tokenizer=BeatTokenizer())(SLIPPED)["midi"] == song()


def test_a_model_object_needs_no_tokenizer_and_is_saved_with_one(tmp_path):
    pipe = pipeline("beatedit-correction", model=BeatEditForTagging(tiny_config(trained={"correction": ["tagging"]})))
    pipe.save_pretrained(tmp_path)
    reopened = pipeline("beatedit-correction", model=str(tmp_path))
    assert reopened.tokenizer.scheme == "D"
    assert reopened(SLIPPED) == pipe(SLIPPED)


def test_only_a_model_on_the_hub_has_revisions():
    with pytest.raises(BeatEditError, match="The bundled model has no revision 'v1'"):
        load_pipeline("correction", revision="v1")


def test_a_checkpoint_without_the_head_says_so(tmp_path):
    BeatEditForTagging(tiny_config(trained={"correction": ["tagging"]})).save_pretrained(tmp_path)
    BeatTokenizer().save_pretrained(tmp_path)
    with pytest.raises(BeatEditError, match="no trained head for completion; it was trained for correction"):
        pipeline("beatedit-completion", model=str(tmp_path))


def test_a_mismatched_tokenizer_is_refused():
    with pytest.raises(BeatEditError, match="reads Scheme D, but its tokenizer writes Scheme B"):
        pipeline("beatedit-correction", model=str(BUNDLED), tokenizer=BeatTokenizer("B"))


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float16, torch.float64])
@pytest.mark.parametrize("task", ["correction", "editing", "completion"])
def test_other_dtypes_give_the_same_notes(task, dtype):
    pipe, options = load_pipeline(task, dtype=dtype, device="cpu"), {"bars": (6, 6)}
    assert pipe.model.dtype == dtype
    assert pipe(SLIPPED, **options)["midi"] == load_pipeline(task)(SLIPPED, **options)["midi"]


@pytest.mark.parametrize("damaged", ["config.json", "model.safetensors"])
def test_a_damaged_checkpoint_gets_one_sentence(damaged, tmp_path):
    folder = shutil.copytree(BUNDLED, tmp_path / "model")
    (folder / damaged).write_bytes(b"{")
    with pytest.raises(BeatEditError, match=r"^The model .* cannot be loaded: [^\n]+$"):
        load_pipeline("correction", folder)
