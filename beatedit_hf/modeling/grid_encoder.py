"""The compact encoder, which is told where each note lies on the grid and what the piece does elsewhere."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from beatedit_hf.modeling.blocks import BlockStack, rotary_angles
from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.echo_attention import EchoAttention, EchoVotes
from beatedit_hf.modeling.echo_candidates import Candidates, gather_candidates
from beatedit_hf.modeling.echoes import EchoSearch
from beatedit_hf.modeling.encoder import Drafts, EncodedDrafts, Encoder, States, rows
from beatedit_hf.modeling.features import (
    CELL_FEATURES,
    CLASS_FEATURES,
    FIRST_STEP,
    NOTE_FEATURES,
    Features,
    extract_features,
)
from beatedit_hf.modeling.notation_inputs import NotationInputs
from beatedit_hf.modeling.tasks import TASKS, task_id
from beatedit_hf.music.roll import PATTERNS, PITCHES, STEPS, VOICES
from beatedit_hf.tokenization.layout import Layout, rank_in_group

_NEIGHBOURS = np.arange(-3, 4)  # a note is given the cell vectors of these pitches around it
_PLACES_IN_BAR = 8
_HOLE_RANKS = 8
_SLOT_FACTS = (VOICES * 2, _PLACES_IN_BAR, len(TASKS))  # voice and gap, place in the bar, task
_NOTE_FACTS = (PITCHES, 12, PATTERNS, PATTERNS, PATTERNS)  # pitch, class, and the pattern now, before and after


@dataclass(frozen=True, eq=False)
class GridStates(States):
    cells: Tensor  # [slots, PITCHES, cell_size]
    features: Features
    echo_votes: EchoVotes | None


class CellNetwork(nn.Module):
    """Turns the features of every cell, sounding or not, into a vector."""

    def __init__(self, cell_size: int) -> None:
        super().__init__()
        width = cell_size * 3 // 2
        self.own, self.of_class = nn.Linear(CELL_FEATURES, width, bias=False), nn.Linear(CLASS_FEATURES, width)
        self.out = nn.Linear(width, cell_size)

    def forward(
        self, cells: Tensor, classes: Tensor, echo_votes: EchoVotes | None, in_key: Tensor | float = 0.0
    ) -> tuple[Tensor, Tensor]:
        """Return [slots, PITCHES, cell_size] vectors, and their maximum in each slot."""
        octave = self.of_class(classes) + (echo_votes.for_classes if echo_votes else 0) + in_key
        hidden = torch.cat([octave[:, : PITCHES - first] for first in range(0, PITCHES, 12)], dim=1).flatten(0, 1)
        hidden = hidden.addmm_(cells.flatten(1).T.to(hidden), self.own.weight.T.to(hidden))
        if echo_votes:
            hidden.index_add_(0, torch.as_tensor(echo_votes.cell_index, device=cells.device), echo_votes.for_cells)
        vectors = self.out(hidden.relu_()).unflatten(0, (-1, PITCHES))
        return vectors, vectors.amax(1)


class SummedEmbedding(nn.Module):
    """The sum of one embedding for each of several small integers."""

    def __init__(self, sizes: tuple[int, ...], width: int) -> None:
        super().__init__()
        self.offsets = np.cumsum((0, *sizes[:-1]))
        self.table = nn.Embedding(sum(sizes), width)

    def forward(self, *facts: np.ndarray) -> Tensor:
        index = torch.as_tensor(np.stack(facts, axis=1) + self.offsets, device=self.table.weight.device)
        return functional.embedding_bag(index, self.table.weight, mode="sum")


class GridEncoder(Encoder):
    """Runs one state for each marker and each note, however many tokens the scheme spends on a note."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        width = config.hidden_size
        self.cell_network = CellNetwork(config.cell_size)
        cell_width = self.cell_network.own.out_features
        self.echo_attention = EchoAttention(config.echo_heads, cell_width, width) if config.echo_heads else None
        self.slot_facts, self.note_facts = SummedEmbedding(_SLOT_FACTS, width), SummedEmbedding(_NOTE_FACTS, width)
        self.marker_in = nn.Linear(config.cell_size, width)
        self.note_in = nn.Linear(len(_NEIGHBOURS) * config.cell_size + NOTE_FEATURES, width)
        self.notation = NotationInputs(cell_width, width) if config.notation_inputs else None
        self.blocks = BlockStack(config)
        self.second_token = None if config.tokens.bundled else nn.Linear(width, width)
        if config.head == "linear":
            self.hole_rank = SummedEmbedding((_HOLE_RANKS, _HOLE_RANKS), width)
            self.hole = nn.Sequential(nn.Linear(3 * width, width), nn.GELU(), nn.LayerNorm(width))

    def forward(self, drafts: Drafts) -> GridStates:
        layout, like = drafts.layout, self.marker_in.weight
        slot, key, slots = layout.note_slot, layout.note_key, np.arange(len(layout.cells))
        searches = [EchoSearch(excerpt) for excerpt in drafts.excerpts]
        features, echo_votes = Features.join([extract_features(search) for search in searches]), None
        if self.echo_attention is not None:
            candidates = Candidates.join([gather_candidates(search) for search in searches])
            echo_votes = self.echo_attention(candidates, layout.cells)
        planes, classes = (torch.from_numpy(x).to(like) for x in (features.cells, features.classes))
        in_key, of_slot, of_note = self.notation(drafts.excerpts, slot, key) if self.notation else (0.0, 0.0, 0.0)
        cells, peaks = self.cell_network(planes, classes, echo_votes, in_key)

        place = np.concatenate([e.roll.beat_in_bar[e.window] for e in drafts.excerpts]).repeat(VOICES)
        task = np.array([task_id(excerpt.task) for excerpt in drafts.excerpts])[drafts.example]
        in_slot = self.slot_facts(slots % VOICES + VOICES * drafts.gap, place % _PLACES_IN_BAR, task) + of_slot
        in_slot = in_slot + echo_votes.for_slots if echo_votes else in_slot
        around = rows(cells.flatten(0, 1), slot[:, None] * PITCHES + (key[:, None] + _NEIGHBOURS).clip(0, PITCHES - 1))
        notes = self.note_in(torch.cat([around.flatten(1), torch.from_numpy(features.notes).to(around)], dim=1))
        notes = notes + self.note_facts(
            key, key % 12, layout.note_pattern, *features.reference_patterns[slot, :2, key].T
        )
        inputs = torch.cat([in_slot + self.marker_in(peaks), rows(in_slot, slot) + notes + of_note])

        states = self._attend(drafts, inputs)
        return GridStates(
            self._by_token(layout, states[: len(slots)], states[len(slots) :]), cells, features, echo_votes
        )

    def _attend(self, drafts: Drafts, inputs: Tensor) -> Tensor:
        """Run the markers and notes in musical order. Each example starts a block, so a batch changes no result."""
        layout, size = drafts.layout, self.blocks.size
        slots = np.arange(len(layout.cells))
        slot = np.concatenate([slots, layout.note_slot])
        key = np.concatenate([np.full_like(slots, -1), layout.note_key])
        step = np.concatenate([np.zeros_like(slots), FIRST_STEP[layout.note_pattern]])

        order = np.argsort(slot, kind="stable")
        example = drafts.example[slot[order]]
        padded_length = -(-np.bincount(example) // size) * size
        padded_row = np.empty_like(order)
        padded_row[order] = (np.cumsum(padded_length) - padded_length)[example] + rank_in_group(example)
        input_row = np.zeros(padded_length.sum(), np.int64)
        input_row[padded_row] = np.arange(len(padded_row))

        attention_group = np.full((2, len(input_row)), -1)
        attention_group[0, padded_row] = 0
        attention_group[1, padded_row] = drafts.example[slot] + (padded_row + size // 2) // size
        beat = rank_in_group(drafts.example)[slot] // VOICES + step / STEPS
        angles = torch.from_numpy(rotary_angles(beat[input_row], key[input_row])).to(inputs)
        return rows(
            self.blocks(rows(inputs, input_row), angles, torch.from_numpy(attention_group).to(inputs.device)),
            padded_row,
        )

    def _by_token(self, layout: Layout, markers: Tensor, notes: Tensor) -> Tensor:
        """Spread states over the tokens. `notes` holds the layout's notes and then its holes; the frame gets zeros."""
        parts = [markers.new_zeros(1, markers.shape[1]), markers, notes]
        if self.second_token is not None:
            parts.append(self.second_token(notes).to(notes.dtype))
        at = np.concatenate([layout.marker_at, np.concatenate([layout.note_at, layout.hole_at]).T.ravel()])
        source = np.zeros(len(layout), np.int64)
        source[at] = np.arange(1, len(at) + 1)
        return rows(torch.cat(parts), source)

    def read_revision(self, encoded: EncodedDrafts, layout: Layout) -> Tensor:
        """Carry the draft's states over. That saves a pass, and deleted notes still hint at what belongs there."""
        draft, holes = encoded.layout, layout.holes
        markers = encoded.hidden(draft.marker_at)
        notes = encoded.hidden(draft.note_at[draft.note_index[layout.note_slot, layout.note_key], 0])
        if holes:
            below = np.append(len(markers) + np.arange(len(notes)), -1)[layout.note_below(holes.slot, holes.floor + 1)]
            anchor = np.where(below >= 0, below, holes.slot)
            run = np.cumsum(np.diff(anchor, prepend=-1) != 0)
            ranks = np.minimum([rank_in_group(run), np.bincount(run)[run] - 1], _HOLE_RANKS - 1)
            known = [rows(markers, holes.slot), rows(torch.cat([markers, notes]), anchor), self.hole_rank(*ranks)]
            notes = torch.cat([notes, self.hole(torch.cat(known, dim=1))])
        return self._by_token(layout, markers, notes)


def grid_states(encoded: EncodedDrafts) -> GridStates:
    return cast(GridStates, encoded.states)
