import torch

from beatedit_hf import BeatEditForTagging
from beatedit_hf.training import AveragedSoap, MuonAdamW
from tests.rolls import tiny_config


def test_the_steps_are_those_of_torchs_muon_and_adamw():
    torch.manual_seed(0)
    model = BeatEditForTagging(tiny_config())
    ours = model.encoder.blocks.layers[0].qkv.weight, model.heads["tagging"].detector.weight
    theirs = [torch.nn.Parameter(weight.detach().clone()) for weight in ours]
    optimizers = (
        MuonAdamW(model, 0.05, 0.01, weight_decay=0.5),
        torch.optim.Muon(theirs[:1], 0.05, weight_decay=0.5),
        torch.optim.AdamW(theirs[1:], 0.01, (0.9, 0.98), weight_decay=0.5),
    )
    for _ in range(3):
        for mine, other in zip(ours, theirs, strict=True):
            mine.grad = torch.randn_like(mine)
            other.grad = mine.grad.clone()
        for optimizer in optimizers:
            optimizer.step()
    torch.testing.assert_close(list(ours), theirs, atol=2e-3, rtol=0)  # torch's Muon rounds to bfloat16


def test_soap_solves_overlapping_inputs_far_better_than_adam():
    def last_loss(optimizer_for):
        torch.manual_seed(0)
        layer, inputs = torch.nn.Linear(8, 4, bias=False), torch.randn(64, 1) + 0.05 * torch.randn(64, 8)
        wanted, optimizer = inputs @ torch.randn(8, 4), optimizer_for(layer)
        for _ in range(150):
            optimizer.zero_grad()
            (loss := (layer(inputs) - wanted).square().mean()).backward()
            optimizer.step()
        return loss.item()

    adam = last_loss(lambda layer: torch.optim.Adam(layer.parameters(), 0.05, (0.95, 0.99)))
    assert last_loss(lambda layer: AveragedSoap(layer, 0.05, weight_decay=0)) < adam / 10
