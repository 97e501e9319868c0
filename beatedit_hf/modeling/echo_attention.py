"""Learned trust in a slot's echoes, and what the trusted ones say about each pitch."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from beatedit_hf.modeling.echo_candidates import EVIDENCE, Candidates
from beatedit_hf.modeling.encoder import rows, sums
from beatedit_hf.music.roll import ONSET, PITCHES, RHYTHMS, STATES, STEPS
from beatedit_hf.tokenization.layout import occupied

_WIDTH = 32
_KINDS = 2 + STEPS  # of vote: the pitch sounds, it is struck just as here, and it is struck on each step
_SLOPE, _FAIR = 8.0, 0.3  # before training, an echo is trusted for being more than fairly alike
_SUREST = 60.0  # a logit whose exponential fits in float32


@dataclass(frozen=True, eq=False)
class EchoVotes:
    """What the echoes say. The last three are added to the encoder's own vectors."""

    candidates: Candidates
    trust: Tensor  # [candidates, heads]; what a slot's lack of 1 is trust in no echo
    cell_index: np.ndarray  # the cells that some echo holds, among [slots * PITCHES]
    for_cells: Tensor
    for_classes: Tensor  # [slots, 12, width]
    for_slots: Tensor

    def holding(self, slot: np.ndarray, key: np.ndarray) -> tuple[np.ndarray, np.ndarray, Tensor]:
        """For each echo that holds one of these cells, return which cell, the pattern there, and the trust in it."""
        found = self.candidates.found
        cell, rank = np.nonzero(found[slot])
        row = (np.cumsum(found) - 1).reshape(found.shape)[slot[cell], rank]
        pattern = self.candidates.cells[row, key[cell]].astype(np.int64)
        return cell[pattern > 0], pattern[pattern > 0], rows(self.trust, row[pattern > 0])


class EchoAttention(nn.Module):
    """Each head shares out its trust among a slot's echoes, which then vote for their notes."""

    def __init__(self, heads: int, cell_width: int, slot_width: int) -> None:
        super().__init__()
        self.read, self.score = nn.Linear(EVIDENCE, _WIDTH), nn.Linear(_WIDTH, heads)
        self.to_cell = nn.Linear(2 * _KINDS * heads, cell_width, bias=False)
        self.to_class = nn.Linear(heads, cell_width, bias=False)
        self.to_slot = nn.Linear(_WIDTH + heads, slot_width, bias=False)

    def forward(self, candidates: Candidates, own: np.ndarray) -> EchoVotes:
        """Weigh the candidates of the slots whose [slots, PITCHES] cells are `own`."""
        like, slots, query_slot = self.read.weight, len(own), np.nonzero(candidates.found)[0]
        evidence = torch.from_numpy(candidates.evidence).to(like)
        hidden = self.read(evidence).relu_()
        odds = (2 * self.score(hidden).float() + _SLOPE * (evidence[:, :1] - _FAIR)).clamp(max=_SUREST).exp()
        trust = (odds / rows(1 + sums(odds, query_slot, slots), query_slot)).to(like)

        cell_index, votes = _tally(candidates.cells, query_slot, own, trust)
        slot, key = np.divmod(cell_index, PITCHES)
        return EchoVotes(
            candidates,
            trust,
            cell_index,
            self.to_cell(torch.cat([votes, (30 * votes).log1p() / 3], dim=1).flatten(1)),
            self.to_class(sums(votes[:, 0], slot * 12 + key % 12, slots * 12)).unflatten(0, (slots, 12)),
            self.to_slot(sums(torch.cat([trust.mean(1, keepdim=True) * hidden, trust], dim=1), query_slot, slots)),
        )


def _tally(echoed: np.ndarray, query_slot: np.ndarray, own: np.ndarray, trust: Tensor) -> tuple[np.ndarray, Tensor]:
    """Return the cells that have votes, and their [cells, kinds, heads] sums of trust."""
    row, key = occupied(echoed)
    cell, pattern = query_slot[row] * PITCHES + key, echoed[row, key]
    voted, mine = np.bincount(cell, minlength=own.size) > 0, own.ravel()[cell]
    alike = (RHYTHMS[pattern] == RHYTHMS[mine]) & (mine > 0)
    kinds = np.column_stack([pattern > 0, alike, (STATES == ONSET).take(pattern, 0)])
    vote, kind = np.divmod(np.flatnonzero(kinds), _KINDS)
    votes = sums(rows(trust, row[vote]), (np.cumsum(voted) - 1)[cell[vote]] * _KINDS + kind, int(voted.sum()) * _KINDS)
    return np.flatnonzero(voted), votes.unflatten(0, (-1, _KINDS))
