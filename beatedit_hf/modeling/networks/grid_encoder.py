"""The compact encoder, which is told where each note lies on the grid and what the piece does elsewhere."""

from dataclasses import dataclass
from itertools import accumulate
from typing import cast

import torch
from torch import Tensor, nn

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.arrays import section
from beatedit_hf.modeling.features.cells import CELL_FEATURES, CLASS_FEATURES, NOTE_FEATURES
from beatedit_hf.modeling.features.grid import HOLE_RANKS, NEIGHBOURS, NOTE_FACTS, SLOT_FACTS
from beatedit_hf.modeling.networks.blocks import BlockStack
from beatedit_hf.modeling.networks.chord_inputs import ChordInputs
from beatedit_hf.modeling.networks.echo_attention import EchoAttention, EchoVotes
from beatedit_hf.modeling.networks.encoder import Encoder, States
from beatedit_hf.modeling.networks.notation_inputs import NotationInputs
from beatedit_hf.modeling.networks.tensors import Tensors, rows


@dataclass(frozen=True, eq=False)
class GridStates(States):
    """The states of the grid encoder, with what the pointer heads point at."""

    cells: Tensor  # [slots, PITCHES, cell_size]
    trust: Tensor | None  # [echoes, heads], from `EchoAttention`


class CellNetwork(nn.Module):
    """Turns the features of every cell, sounding or not, into a vector."""

    def __init__(self, cell_size: int) -> None:
        super().__init__()
        self.width = cell_size * 3 // 2
        self.own = nn.Linear(CELL_FEATURES, self.width, bias=False)
        self.of_class, self.out = nn.Linear(CLASS_FEATURES, self.width), nn.Linear(self.width, cell_size)

    def forward(self, features: Tensors, echo_votes: EchoVotes | None, in_key: Tensor | float = 0.0) -> Tensor:
        """Return [slots, PITCHES, cell_size] vectors.

        Args:
            features: from `grid_inputs`.
            in_key: a term for each of [slots, 12] pitch classes.
        """
        octave = self.of_class(features["class_features"].to(self.out.weight.dtype))
        octave = octave + (echo_votes.for_classes if echo_votes else 0) + in_key
        octave, cell_rows = octave.flatten(0, 1), features["cell_rows"]
        hidden = self.own(features["cell_features"].to(self.out.weight.dtype).T)  # [active cells, width]
        hidden += rows(octave, features["active_classes"])
        if echo_votes:
            hidden.index_add_(0, cell_rows.flatten()[echo_votes.echoes["voted_cells"]], echo_votes.for_cells.to(hidden))
        return rows(torch.cat([self.out(hidden.relu_()), self.out(octave.relu())]), cell_rows)


class SummedEmbedding(nn.Module):
    """The sum of one embedding for each of several small integers, which have these `sizes`."""

    def __init__(self, sizes: tuple[int, ...], width: int) -> None:
        super().__init__()
        self.offsets = tuple(accumulate((0, *sizes[:-1])))
        self.table = nn.Embedding(sum(sizes), width)

    def forward(self, facts: Tensor) -> Tensor:
        """Map [rows, len(sizes)] integers to [rows, width]."""
        return self.table((facts + facts.new_tensor(self.offsets)).T.contiguous()).sum(0)


class GridEncoder(Encoder):
    """Runs one state for each marker and each note, however many tokens the scheme spends on a note."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__(config)
        width = config.hidden_size
        self.cell_network = CellNetwork(config.cell_size)
        cell_width = self.cell_network.width
        self.echo_attention = EchoAttention(config.echo_heads, cell_width, width) if config.echo_heads else None
        self.slot_facts, self.note_facts = SummedEmbedding(SLOT_FACTS, width), SummedEmbedding(NOTE_FACTS, width)
        self.marker_in = nn.Linear(config.cell_size, width)
        self.note_in = nn.Linear(len(NEIGHBOURS) * config.cell_size + NOTE_FEATURES, width)
        self.notation = NotationInputs(cell_width, width) if config.notation_inputs else None
        self.chords = ChordInputs(cell_width, config.cell_size, width) if config.chord_inputs else None
        self.blocks = BlockStack(config)
        self.second_token = None if config.label_tokens.bundled else nn.Linear(width, width)
        self.hole: nn.Module | None = None
        if config.head == "linear":
            self.hole_rank = SummedEmbedding((HOLE_RANKS, HOLE_RANKS), width)
            self.hole = nn.Sequential(nn.Linear(3 * width, width), nn.GELU(), nn.LayerNorm(width))

    def forward(self, features: Tensors, output_hidden_states: bool = False) -> GridStates:
        echo_votes = self.echo_attention(section("echo", features)) if self.echo_attention else None
        in_key, of_slot, of_note = self.notation(section("notation", features)) if self.notation else (0.0, 0.0, 0.0)
        chords = self.chords(given) if self.chords and (given := section("chord", features)) else None
        if chords:
            in_key, of_slot, of_note = (
                in_key + chords.for_classes,
                of_slot + chords.for_slots,
                of_note + chords.for_notes,
            )
        cells = self.cell_network(features, echo_votes, in_key)
        cells = cells + chords.for_cells if chords else cells

        in_slot = self.slot_facts(features["slot_facts"]) + of_slot + (echo_votes.for_slots if echo_votes else 0)
        around = rows(cells.flatten(0, 1), features["note_cells"]).flatten(1)
        notes = self.note_in(torch.cat([around, features["note_features"].to(around.dtype)], dim=1))
        notes = notes + self.note_facts(features["note_facts"]) + rows(in_slot, features["note_slot"]) + of_note
        inputs = rows(torch.cat([in_slot + self.marker_in(cells.amax(1)), notes]), features["block_rows"])

        blocks = self.blocks(inputs, features["block_angles"], features["block_groups"], output_hidden_states)
        layers = tuple(self._by_token(states, features) for states in blocks)
        trust = echo_votes.trust if echo_votes else None
        return GridStates(self, features, layers[-1], layers if output_hidden_states else (), {}, cells, trust)

    def _by_token(self, blocks: Tensor, features: Tensors) -> Tensor:
        """Spread the states of the markers and notes over the tokens. The frame gets zeros."""
        states = rows(blocks.flatten(0, 1), features["block_places"])
        second = self._second_tokens(states[features["slot_facts"].shape[0] :])
        return rows(torch.cat([states.new_zeros(1, states.shape[1]), states, *second]), features["token_source"])

    def _second_tokens(self, notes: Tensor) -> list[Tensor]:
        return [] if self.second_token is None else [self.second_token(notes).to(notes.dtype)]

    def read_revision(self, revision: Tensors, draft: Tensor | None) -> Tensor:
        """Carry the draft's states over. That saves a pass, and deleted notes still hint at what belongs there."""
        hidden = cast(Tensor, draft)
        if self.hole is not None:
            known = [rows(hidden, revision["hole_anchors"]).flatten(1), self.hole_rank(revision["hole_ranks"])]
            holes = self.hole(torch.cat(known, dim=1))
            hidden = torch.cat([hidden, holes, *self._second_tokens(holes)])
        return rows(hidden, revision["token_source"])

    def embedding_owner(self) -> tuple[nn.Module, str]:
        return self.note_facts, "table"
