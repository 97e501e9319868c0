"""What only a GPU can show. `scripts/test -m cuda` runs these."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import torch
from transformers import pipeline

from beatedit_hf.pipelines.loading import load_model
from beatedit_hf.training import DraftCollator, DraftDataset, load_pieces
from beatedit_hf.training.loop import soap
from tests.training.tiny import write_pieces

pytestmark = [pytest.mark.cuda, pytest.mark.skipif(not torch.cuda.is_available(), reason="needs CUDA")]
EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.parametrize(
    ("task", "options"),
    [
        ("all", "--preset compact --precision bf16 --workers 2"),
        ("all", "--preset paper --precision bf16 --learning-rate 0.0003"),
        ("pretraining", "--preset paper --scheme B"),  # in the recipe's own fp16
        ("correction", "--precision bf16 --patience 0"),  # fine-tuning, with Muon
    ],
)
def test_training_lowers_the_loss_and_saves_a_model_that_edits(task, options, tmp_path):
    music, output = write_pieces(tmp_path / "music", range(12)), tmp_path / "model"
    command = f"train {task} {options} --max-steps 40 --eval-steps 10 --batch-size 8 --window 128 --eval-examples 32"
    # Accelerate settles the device and the precision once for a process.
    subprocess.run(
        [sys.executable, "-m", "beatedit_hf.cli", *command.split(), "--data", music, "--output", output], check=True
    )
    losses = [figures["loss"] for figures in json.loads((output / "training.json").read_text())["validations"].values()]
    assert losses[-1] < losses[0]
    assert all(weight.dtype == torch.float32 and weight.isfinite().all() for weight in load_model(output).parameters())
    if task != "pretraining":
        assert pipeline("beatedit-correction", str(output), device="cuda")(music / "0.mid")["midi"].startswith(b"MThd")


@pytest.mark.parametrize(("precision", "error"), [(torch.float32, 0.01), (torch.bfloat16, 0.2)])
def test_a_packed_batch_gives_the_gradients_of_the_cpu(precision, error, tmp_path):
    model = load_model().train()
    drafts = DraftDataset(load_pieces(write_pieces(tmp_path, range(4))), model.config, "all", examples=16)
    (batch,) = torch.utils.data.DataLoader(drafts, 16, collate_fn=DraftCollator(model.config), num_workers=1)

    def gradients(device):
        model.to(device).zero_grad()
        with torch.autocast("cuda", precision, enabled=precision != torch.float32):
            loss = model(**{name: tensor.to(device) for name, tensor in batch.items()}).loss
        loss.backward()
        return torch.cat([weight.grad.flatten().cpu() for weight in model.parameters() if weight.grad is not None])

    wanted = gradients("cpu")
    assert (gradients("cuda") - wanted).norm() < error * wanted.norm()


def test_soap_trains_on_a_device_without_decompositions(monkeypatch):
    """CUDA stands in for Apple's MPS."""

    def on_cpu_alone(function):
        return lambda matrix: function(matrix) if matrix.is_cpu else pytest.fail("This device has no such operation.")

    monkeypatch.setattr(soap, "_WITHOUT_QR", ("cuda",))
    for name in ("eigh", "qr"):
        monkeypatch.setattr(torch.linalg, name, on_cpu_alone(getattr(torch.linalg, name)))
    torch.manual_seed(0)
    model, inputs, losses = torch.nn.Linear(6, 4).to("cuda"), torch.randn(32, 6).to("cuda"), []
    optimizer = soap.AveragedSoap(model, 0.02)
    for _ in range(40):
        optimizer.zero_grad()
        losses.append(model(inputs).square().mean())
        losses[-1].backward()
        optimizer.step()
    assert losses[-1] < losses[0] / 2


@pytest.mark.parametrize(
    ("task", "file", "options"),
    [
        ("correction", "minuet-wrong-notes.mid", {}),
        ("correction", "prelude-played.mid", {}),
        ("correction", "ode-to-joy-transcribed.mid", {"source": "transcribed"}),
        ("editing", "ode-to-joy-sketch.mid", {}),
        ("completion", "ode-to-joy-missing-bars.mid", {"bars": (21, 24)}),
        ("completion", "greensleeves-missing-bars.mid", {}),
    ],
)
def test_a_pipeline_makes_the_edits_that_it_makes_on_the_cpu(task, file, options):
    on_cpu, on_gpu = (pipeline(f"beatedit-{task}", device=device) for device in ("cpu", "cuda"))
    assert next(on_gpu.model.parameters()).is_cuda
    wanted, result = (pipe(EXAMPLES / file, **options) for pipe in (on_cpu, on_gpu))
    assert wanted["edits"]
    assert result["midi"] == wanted["midi"]
    assert [edit["score"] for edit in result["edits"]] == pytest.approx([e["score"] for e in wanted["edits"]], abs=0.01)
