"""A small network that finds a transcriber's false notes by what the grid hides: their velocity and exact timing."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from beatedit_hf.modeling.decoding.takes import Verdicts
from beatedit_hf.modeling.features.takes import (
    HOPS,
    OWN_FEATURES,
    PAIR_FEATURES,
    WIDEST_INTERVAL,
)
from beatedit_hf.modeling.networks.tensors import Tensors, rows


class _Layer(nn.Module):
    """Lets each note hear from its neighbours."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.norm, self.ends = nn.LayerNorm(width), nn.Linear(width, 2 * width)
        self.pair, self.interval = (
            nn.Linear(PAIR_FEATURES, width, bias=False),
            nn.Embedding(2 * WIDEST_INTERVAL + 2, width),
        )
        self.up, self.down = nn.Linear(3 * width, 2 * width), nn.Linear(2 * width, width)

    def forward(self, hidden: Tensor, features: Tensors) -> Tensor:
        own = self.norm(hidden)
        listener, speaker = self.ends(own).chunk(2, dim=1)
        messages = self.pair(features["pairs"].to(hidden)) + listener[:, None]
        messages += rows(speaker, features["neighbour"])
        messages += rows(self.interval.weight, features["interval"])
        messages = messages.relu_()
        pooled = torch.cat([own, messages.amax(1), 2 * messages.mean(1)], dim=1)
        return hidden + self.down(functional.gelu(self.up(pooled)))


class TranscriptionNetwork(nn.Module):
    """Judges the notes of a transcription, without the encoder and without a beat."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.own = nn.Sequential(nn.Linear(OWN_FEATURES, width), nn.GELU(), nn.Linear(width, width))
        self.rounds = nn.ModuleList(_Layer(width) for _ in range(HOPS))
        self.out = nn.Linear(width, len(Verdicts._fields))

    def forward(self, features: Tensors) -> Tensor:
        """Return [notes, 2] logits, in the order of `Verdicts`."""
        hidden = self.own(features["own"].to(self.out.weight))
        for layer in self.rounds:
            hidden = layer(hidden, features)
        return self.out(hidden)
