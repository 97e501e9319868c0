"""A small network that predicts how near each candidate beat comes to the one that was written."""

import torch
from torch import Tensor, nn

from beatedit_hf.modeling.features.beats import BEAT_FEATURES, NOTE_FEATURES
from beatedit_hf.modeling.networks.tensors import Tensors, sums


class BeatRanker(nn.Module):
    """Reads chances and no hidden states, so it goes on working when the encoder is fine-tuned."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.read_note = nn.Sequential(nn.Linear(NOTE_FEATURES, width // 2), nn.ReLU())
        self.read_beat = nn.Sequential(
            nn.Linear(BEAT_FEATURES + width, width), nn.ReLU(), nn.Linear(width, width), nn.ReLU()
        )
        self.out = nn.Linear(width, 3)

    def forward(self, features: Tensors) -> Tensor:
        """Return [beats, 3] logits: of the F1 of the pitches, the F1 of the onsets, and being exactly right."""
        beats, notes = (features[name].to(self.out.weight) for name in ("beats", "notes"))
        total, count = (
            sums(values, features["owner"], beats.shape[0])
            for values in (self.read_note(notes), torch.ones_like(notes[:, :1]))
        )
        mean = total / count.clamp(min=1)
        return self.out(self.read_beat(torch.cat([beats, total / 4, mean], dim=1))).float()
