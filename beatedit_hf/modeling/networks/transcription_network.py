"""A small network that finds a transcriber's false notes by what the grid hides: their velocity and exact timing."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from beatedit_hf.modeling.features.takes import (
    OWN_FEATURES,
    PAIR_FEATURES,
    WIDEST_INTERVAL,
    TranscriptionFeatures,
    transcription_features,
)
from beatedit_hf.modeling.networks.tensors import as_array, rows
from beatedit_hf.music.touch import Take

_LAYERS = 2
_NOTES_AT_ONCE = 1024  # keeps the states of all their neighbours in the processor's cache


class Verdicts(NamedTuple):
    """Log odds for each note."""

    false: np.ndarray  # that nobody played it, if this is a transcription
    transcribed: np.ndarray  # that it is part of a transcription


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

    def forward(self, hidden: Tensor, features: TranscriptionFeatures) -> Tensor:
        own, pooled = self.norm(hidden), []
        listener, speaker = self.ends(own).chunk(2, dim=1)
        for first in range(0, len(hidden), _NOTES_AT_ONCE):
            part = slice(first, first + _NOTES_AT_ONCE)
            messages = self.pair(torch.from_numpy(features.pairs[part]).to(hidden)) + listener[part, None]
            messages += rows(speaker, features.neighbour[part])
            messages += rows(self.interval.weight, features.interval[part])
            messages = messages.relu_()
            pooled.append(torch.cat([own[part], messages.max(1).values, 2 * messages.mean(1)], dim=1))
        return hidden + self.down(functional.gelu(self.up(torch.cat(pooled))))


class TranscriptionNetwork(nn.Module):
    """Judges the notes of a transcription, without the encoder and without a beat."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.own = nn.Sequential(nn.Linear(OWN_FEATURES, width), nn.GELU(), nn.Linear(width, width))
        self.rounds = nn.ModuleList(_Layer(width) for _ in range(_LAYERS))
        self.out = nn.Linear(width, len(Verdicts._fields))

    def forward(self, features: TranscriptionFeatures) -> Tensor:
        """Return [notes, 2] logits, in the order of `Verdicts`."""
        hidden = self.own(torch.from_numpy(features.own).to(self.out.weight))
        for layer in self.rounds:
            hidden = layer(hidden, features)
        return self.out(hidden)

    @torch.no_grad()
    def judge(self, take: Take) -> Verdicts:
        """Return the verdicts on a take that has notes."""
        return Verdicts(*as_array(self(transcription_features(take))).astype(np.float64).T)
