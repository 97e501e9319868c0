"""The head that chooses new notes by pointing at cells."""

import math

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.arrays import Arrays, section
from beatedit_hf.modeling.features.cells import REFERENCE_BEATS
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.networks.echo_attention import echoed_patterns
from beatedit_hf.modeling.networks.encoder import States
from beatedit_hf.modeling.networks.grid_encoder import GridStates, SummedEmbedding
from beatedit_hf.modeling.networks.losses import cross_entropy
from beatedit_hf.modeling.networks.tensors import Tensors, rows
from beatedit_hf.music.roll import PATTERNS, PITCHES
from beatedit_hf.tokenization.layout import occupied

_REACH = 12  # how many semitones away a note speaks for other pitches of its slot
_PRIOR = -5.0  # the logit of a missing note before training


class TokenHead(nn.Module):
    """Chooses the new notes of every mechanism. `target` is [slots, PITCHES] cells and `editable` is [slots] flags."""

    @staticmethod
    def targets(config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Arrays:
        """Return what `loss` needs."""
        raise NotImplementedError

    def loss(self, states: States, targets: Tensors) -> Tensor:
        """Return the loss of the notes that are missing."""
        raise NotImplementedError


class PointerTokenHead(TokenHead):
    """Scores every pitch of a slot at once, in no order, and then a pattern for the pitches taken."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        width, self.smoothing = config.hidden_size, config.label_smoothing
        self.query = nn.Linear(width, config.cell_size + PITCHES)
        self.pull, self.lend = nn.Linear(width, 2 * _REACH + 1), nn.Linear(width, 2 * _REACH + 1)
        self.pattern_in = nn.Linear(2 * width + config.cell_size + PATTERNS, width)
        self.pattern_facts = SummedEmbedding((PITCHES, PATTERNS, PATTERNS, PATTERNS), width)
        self.pattern_out = nn.Linear(width, PATTERNS + REFERENCE_BEATS)
        self.echo_trust = nn.Linear(width, config.echo_heads) if config.echo_heads else None

    def presence(self, states: GridStates) -> Tensor:
        """Return [slots, PITCHES] logits that a pitch is missing, or that a wrong cell's pitch is right."""
        if "presence" not in states.memo:
            features, cells = states.features, states.cells
            query, bias = self.query(states.at(features["marker_at"])).split([cells.shape[-1], PITCHES], dim=-1)
            logits = (query[:, None] @ cells.mT)[:, 0].float() / math.sqrt(cells.shape[-1]) + bias.float() + _PRIOR
            key = _within_reach(features["note_facts"][:, 0])  # each note also pulls at the pitches around it
            pull = self.pull(states.at(features["note_at"])).float() * ((key >= 0) & (key < PITCHES))
            cell = features["note_slot"][:, None] * PITCHES + key % PITCHES
            states.memo["presence"] = logits.flatten().index_add(0, cell.flatten(), pull.flatten()).view_as(logits)
        return states.memo["presence"]

    def patterns(self, states: GridStates, slot: Tensor, key: Tensor) -> Tensor:
        """Return [cells, PATTERNS] logits. The slot's notes, nearby beats and echoes vote for their patterns."""
        features, near = states.features, _within_reach(key)
        place = slot[:, None], near % PITCHES
        # [cells, intervals] the notes around each cell, from 1. Row 0 stands for no note, and casts no vote.
        note = (features["note_index"][place] + 1).long() * ((near >= 0) & (near < PITCHES))
        if "lent" not in states.memo:
            states.memo["lent"] = functional.pad(self.lend(states.at(features["note_at"])), (0, 0, 1, 0))
        lent = states.memo["lent"].gather(0, note)
        votes = lent.new_zeros(slot.shape[0], PATTERNS).scatter_add(1, features["cells"][place].long(), lent)

        own_at = functional.pad(features["note_at"], (1, 0))[note[:, _REACH]]  # token 0 has a state of zeros
        vector = rows(states.cells.flatten(0, 1), slot * PITCHES + key)
        known = torch.cat([states.at(features["marker_at"][slot]), states.at(own_at), vector, votes], dim=1)
        references = features["reference_patterns"][slot, :, key].long()  # [cells, REFERENCE_BEATS]
        facts = torch.cat([key[:, None], features["cells"][slot, key, None], references[:, :2]], dim=1)
        hidden = functional.gelu(self.pattern_in(known) + self.pattern_facts(facts))
        logits, trust = self.pattern_out(hidden).float().split([PATTERNS, REFERENCE_BEATS], dim=-1)
        if self.echo_trust is not None and states.trust is not None:
            pattern, in_echo = echoed_patterns(section("echo", features), states.trust, slot, key)
            logits = logits.scatter_add(1, pattern, 2 * (in_echo * self.echo_trust(hidden)[:, None]).sum(-1).float())
        return (logits + votes.float()).scatter_add(1, references, 2 * trust * features["reference_weights"][slot])

    @staticmethod
    def targets(config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Arrays:
        """Return what `loss` needs: the cells that are open to a new note, and the notes that belong in them."""
        draft = drafts.layout.cells
        open_cells = ((draft == 0) | (draft != target)) & editable[:, None]
        slot, key = occupied(open_cells & (target != 0))
        size = max(editable.sum() + np.count_nonzero(target[editable]), 1)
        notes = np.column_stack([slot, key, target[slot, key]])
        return {"new_cells": open_cells, "new_notes": notes, "target_tokens": np.array([size], np.float32)}

    def loss(self, states: GridStates, targets: Tensors) -> Tensor:  # type: ignore[override]
        """Return the loss of every open cell's presence and every missing note's pattern, for a token of the target."""
        (slot, key, pattern), presence = targets["new_notes"].unbind(1), self.presence(states)
        missing = torch.zeros_like(presence).index_put((slot, key), presence.new_ones(()))
        present = functional.binary_cross_entropy_with_logits(
            presence, missing, targets["new_cells"].float(), reduction="sum"
        )
        patterns = cross_entropy(self.patterns(states, slot, key)[:, 1:], pattern - 1, self.smoothing)
        return (present + patterns * missing.sum()) / targets["target_tokens"][0]


def _within_reach(key: Tensor) -> Tensor:
    """Return [keys, intervals] pitch indices around each key. Some may be off the keyboard."""
    return key[:, None] + torch.arange(-_REACH, _REACH + 1, device=key.device)
