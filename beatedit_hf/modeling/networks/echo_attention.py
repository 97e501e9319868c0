"""Learned trust in a slot's echoes, and what the trusted ones say about each pitch."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from beatedit_hf.modeling.features.echo_candidates import EVIDENCE
from beatedit_hf.modeling.features.grid import VOTE_KINDS
from beatedit_hf.modeling.networks.tensors import Tensors, rows, sums
from beatedit_hf.music.roll import PITCHES

_WIDTH = 32
_SLOPE, _FAIR = 8.0, 0.3  # before training, an echo is trusted for being more than fairly alike
_SUREST = 60.0  # a logit whose exponential fits in float32


@dataclass(frozen=True, eq=False)
class EchoVotes:
    """What the echoes say. The last three are added to the encoder's own vectors."""

    echoes: Tensors  # from `echo_inputs`
    trust: Tensor  # [candidates, heads]; what a slot's lack of 1 is trust in no echo
    for_cells: Tensor  # [voted cells, width]
    for_classes: Tensor  # [slots, 12, width]
    for_slots: Tensor  # [slots, hidden_size]


def echoed_patterns(echoes: Tensors, trust: Tensor, slot: Tensor, key: Tensor) -> tuple[Tensor, Tensor]:
    """Return the [cells, CANDIDATES] patterns that the `echoes` have in some cells, and each head's `trust` in them.

    An echo that is silent in a cell has no trust there.
    """
    row = rows(echoes["rows"], slot)
    pattern = echoes["cells"][row, key[:, None]].long()
    return pattern, rows(functional.pad(trust, (0, 0, 1, 0)), row * (pattern > 0))


class EchoAttention(nn.Module):
    """Each head shares out its trust among a slot's echoes, which then vote for their notes."""

    def __init__(self, heads: int, cell_width: int, slot_width: int) -> None:
        super().__init__()
        self.read, self.score = nn.Linear(EVIDENCE, _WIDTH), nn.Linear(_WIDTH, heads)
        self.to_cell = nn.Linear(2 * VOTE_KINDS * heads, cell_width, bias=False)
        self.to_class = nn.Linear(heads, cell_width, bias=False)
        self.to_slot = nn.Linear(_WIDTH + heads, slot_width, bias=False)

    def forward(self, echoes: Tensors) -> EchoVotes:
        """Weigh the candidates that `echo_inputs` describes, and count their votes."""
        dtype, slot, slots = self.read.weight.dtype, echoes["slot"], echoes["rows"].shape[0]
        evidence, cell = echoes["evidence"].to(dtype), echoes["voted_cells"]
        hidden = self.read(evidence).relu_()
        # A softmax over each slot's candidates, and over one more choice with a logit of 0: to trust none.
        odds = (2 * self.score(hidden).float() + _SLOPE * (evidence[:, :1] - _FAIR)).clamp(max=_SUREST).exp()
        trust = (odds / rows(1 + sums(odds, slot, slots), slot)).to(dtype)

        votes = sums(rows(trust, echoes["voter"]), echoes["vote"], cell.shape[0] * VOTE_KINDS)
        votes = votes.unflatten(0, (cell.shape[0], VOTE_KINDS))  # [voted cells, VOTE_KINDS, heads]
        by_class = sums(votes[:, 0], cell // PITCHES * 12 + cell % PITCHES % 12, slots * 12)
        return EchoVotes(
            echoes,
            trust,
            self.to_cell(torch.cat([votes, (30 * votes).log1p() / 3], dim=1).flatten(1)),  # the log shows faint votes
            self.to_class(by_class).unflatten(0, (slots, 12)),
            self.to_slot(sums(torch.cat([trust.mean(1, keepdim=True) * hidden, trust], dim=1), slot, slots)),
        )
