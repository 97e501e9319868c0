"""The heads that choose new notes: linear over the vocabulary, or a pointer over the cells."""

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.decoding import Decoding
from beatedit_hf.modeling.encoder import EncodedDrafts, as_array, rows, sums
from beatedit_hf.modeling.features import REFERENCE_BEATS
from beatedit_hf.modeling.grid_encoder import SummedEmbedding, grid_states
from beatedit_hf.modeling.losses import cross_entropy
from beatedit_hf.music.roll import PATTERNS, PITCHES, RHYTHMS, STEPS
from beatedit_hf.tokenization.layout import Holes, occupied
from beatedit_hf.tokenization.skeleton import kept_cells, missing_holes, read_holes

_INTERVALS = np.arange(-12, 13)  # how far a note speaks for other pitches of its slot
_IN_RHYTHM = RHYTHMS[:, None] == np.arange(2**STEPS)
_PRIOR = -5.0  # the logit of a missing note before training


@dataclass(frozen=True, eq=False)
class NewNotes:
    """Chosen cells, as parallel arrays in token order."""

    slot: np.ndarray
    key: np.ndarray
    pattern: np.ndarray
    confidence: np.ndarray

    def __len__(self) -> int:
        return len(self.slot)

    def __getitem__(self, chosen: np.ndarray) -> "NewNotes":
        return NewNotes(*(column[chosen] for column in vars(self).values()))


class LinearTokenHead(nn.Module):
    """Predicts a token at each mask of the skeleton, and nowhere else."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.scheme, self.smoothing = config.tokens, config.label_smoothing
        self.out = nn.Linear(config.hidden_size, self.scheme.vocab_size)

    def loss(self, encoded: EncodedDrafts, target: np.ndarray, editable: np.ndarray) -> Tensor:
        target = np.where(editable[:, None], target, encoded.layout.cells)
        kept = kept_cells(encoded.layout, target)
        skeleton, truth = encoded.layout.rewrite(kept, missing_holes(kept, target)), encoded.layout.rewrite(target)
        at = skeleton.hole_at.ravel()  # the skeleton and the target agree token for token
        return cross_entropy(self.out(encoded.hidden(at, skeleton)), truth.ids[at], self.smoothing)

    def fill(self, encoded: EncodedDrafts, kept: np.ndarray, holes: Holes, decoding: Decoding) -> NewNotes:
        copies = _scaled(np.ones(len(holes)), decoding.density)
        holes = Holes(holes.slot.repeat(copies), holes.floor.repeat(copies))
        if not holes:
            return NewNotes(holes.slot, holes.slot, holes.slot, np.zeros(0))
        skeleton = encoded.layout.rewrite(kept, holes)
        odds = as_array(self.out(encoded.hidden(skeleton.hole_at, skeleton)).float().log_softmax(-1))
        ids = np.where(self._allowed(), odds + decoding.noise(odds.shape), -np.inf).argmax(-1)
        confidence = np.exp(np.take_along_axis(odds, ids[..., None], -1).sum((1, 2)))
        key, pattern = read_holes(skeleton, ids)
        valid = np.flatnonzero((key < PITCHES) & (kept[holes.slot, key % PITCHES] == 0))
        _, first = np.unique(holes.slot[valid] * PITCHES + key[valid], return_index=True)
        return NewNotes(holes.slot, key, pattern, confidence)[valid[first]]

    def _allowed(self) -> np.ndarray:
        """Return [note_width, vocabulary]: the tokens that can stand in each place of a note."""
        position, pattern = np.divmod(np.arange(PITCHES * PATTERNS), PATTERNS)
        ids = self.scheme.note_ids(position[pattern > 0], pattern[pattern > 0])
        allowed = np.zeros((self.scheme.note_width, self.scheme.vocab_size), bool)
        allowed[np.arange(self.scheme.note_width), ids] = True
        return allowed


class PointerTokenHead(nn.Module):
    """Scores every pitch of a slot at once, in no order, and then a pattern for the pitches taken."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        width, self.smoothing = config.hidden_size, config.label_smoothing
        self.query = nn.Linear(width, config.cell_size + PITCHES)
        self.pull, self.lend = nn.Linear(width, len(_INTERVALS)), nn.Linear(width, len(_INTERVALS))
        self.pattern_in = nn.Linear(2 * width + config.cell_size + PATTERNS, width)
        self.pattern_facts = SummedEmbedding((PITCHES, PATTERNS, PATTERNS, PATTERNS), width)
        self.pattern_out = nn.Linear(width, PATTERNS + REFERENCE_BEATS)
        self.echo_trust = nn.Linear(width, config.echo_heads) if config.echo_heads else None

    def presence(self, encoded: EncodedDrafts) -> Tensor:
        """Return [slots, PITCHES] logits that a pitch is missing, or that a wrong cell's pitch is right."""
        if "presence" not in encoded.memo:
            layout, cells = encoded.layout, grid_states(encoded).cells
            query, bias = self.query(encoded.hidden(layout.marker_at)).split([cells.shape[-1], PITCHES], dim=-1)
            logits = (query[:, None] @ cells.mT)[:, 0].float() / math.sqrt(cells.shape[-1]) + bias.float() + _PRIOR
            key = layout.note_key[:, None] + _INTERVALS
            pull = self.pull(encoded.hidden(layout.note_at[:, 0])).float() * encoded.tensor(
                (key >= 0) & (key < PITCHES)
            )
            cell = encoded.tensor(layout.note_slot[:, None] * PITCHES + key % PITCHES)
            encoded.memo["presence"] = logits.flatten().index_add(0, cell.flatten(), pull.flatten()).view_as(logits)
        return encoded.memo["presence"]

    def patterns(self, encoded: EncodedDrafts, slot: np.ndarray, key: np.ndarray) -> Tensor:
        """Return [cells, PATTERNS] logits. The slot's notes, nearby beats and echoes vote for their patterns."""
        layout, states = encoded.layout, grid_states(encoded)
        nearby = np.pad(layout.note_index, ((0, 0), (12, 12)), constant_values=-1)
        note = nearby[slot[:, None], key[:, None] + 12 + _INTERVALS]
        cell, interval = np.nonzero(note >= 0)
        neighbour = note[cell, interval]
        neighbour_votes = self.lend(encoded.hidden(layout.note_at[neighbour, 0])).gather(
            1, encoded.tensor(interval[:, None])
        )
        votes = _by_pattern(neighbour_votes[:, 0], cell, layout.note_pattern[neighbour], len(slot))

        own_at = np.append(layout.note_at[:, 0], 0)[layout.note_index[slot, key]]  # token 0 has a state of zeros
        vector = rows(states.cells.flatten(0, 1), slot * PITCHES + key)
        known = torch.cat([encoded.hidden(layout.marker_at[slot]), encoded.hidden(own_at), vector, votes], dim=1)
        reference_patterns = states.features.reference_patterns[slot, :, key].astype(np.int64)
        hidden = self.pattern_in(known) + self.pattern_facts(key, layout.cells[slot, key], *reference_patterns[:, :2].T)
        hidden = functional.gelu(hidden)
        logits, trust = self.pattern_out(hidden).float().split([PATTERNS, REFERENCE_BEATS], dim=-1)
        if self.echo_trust is not None and states.echo_votes:
            cell, pattern, in_echo = states.echo_votes.holding(slot, key)
            weight = (in_echo * rows(self.echo_trust(hidden), cell)).sum(1).float()
            logits = logits + 2 * _by_pattern(weight, cell, pattern, len(slot))
        trust = 2 * trust * encoded.tensor(states.features.reference_weights[slot])
        return (logits + votes.float()).scatter_add(1, encoded.tensor(reference_patterns), trust)

    def loss(self, encoded: EncodedDrafts, target: np.ndarray, editable: np.ndarray) -> Tensor:
        draft = encoded.layout.cells
        open_cells = ((draft == 0) | (draft != target)) & editable[:, None]
        missing = open_cells & (target != 0)
        present = functional.binary_cross_entropy_with_logits(
            self.presence(encoded), encoded.tensor(missing).float(), encoded.tensor(open_cells).float(), reduction="sum"
        )
        slot, key = occupied(missing)
        patterns = cross_entropy(self.patterns(encoded, slot, key)[:, 1:], target[slot, key] - 1, self.smoothing)
        return (present + patterns * len(slot)) / max(editable.sum() + np.count_nonzero(target[editable]), 1)

    def fill(self, encoded: EncodedDrafts, kept: np.ndarray, holes: Holes, decoding: Decoding) -> NewNotes:
        """Take the best pitches of each slot, one a hole. Confidence corrects that count in both directions."""
        logits = self.presence(encoded).float()
        chance = as_array(logits.sigmoid()) * ((kept == 0) & encoded.drafts.editable[:, None])
        plausible = (chance > decoding.unlikely * chance.max(1, keepdims=True)).sum(1)
        count = np.minimum(np.bincount(holes.slot, minlength=len(kept)), plausible)
        count = _scaled(np.maximum(count, (chance > decoding.sure).sum(1)), decoding.density)

        busy = np.flatnonzero(count)
        merit = np.where(chance[busy] > 0, as_array(logits)[busy] + decoding.noise((len(busy), PITCHES)), -np.inf)
        rank = (-merit).argsort(1, kind="stable").argsort(1)
        row, key = occupied((rank < count[busy, None]) & (chance[busy] > 0))
        return self.shape(encoded, busy[row], key, chance[busy[row], key], decoding)

    def shape(
        self, encoded: EncodedDrafts, slot: np.ndarray, key: np.ndarray, chance: np.ndarray, decoding: Decoding
    ) -> NewNotes:
        """Give each cell its likeliest onsets, and then its likeliest pattern with them."""
        odds = np.pad(as_array(self.patterns(encoded, slot, key)[:, 1:].softmax(-1)), ((0, 0), (1, 0)))
        by_rhythm = np.einsum("cp,pr->cr", odds, _IN_RHYTHM.astype(np.float32))
        rhythm = (np.log(by_rhythm + 1e-12) + 0.5 * decoding.noise(by_rhythm.shape)).argmax(1)
        pattern = (odds * _IN_RHYTHM.T[rhythm]).argmax(1)
        return NewNotes(slot, key, pattern, chance * by_rhythm[np.arange(len(slot)), rhythm])


def _by_pattern(votes: Tensor, cell: np.ndarray, pattern: np.ndarray, cells: int) -> Tensor:
    return sums(votes, cell * PATTERNS + pattern, cells * PATTERNS).view(cells, PATTERNS)


def _scaled(counts: np.ndarray, density: float) -> np.ndarray:
    """Multiply whole numbers, and carry what is rounded off each to the next."""
    return np.diff(np.floor(np.cumsum(counts) * density + 0.5), prepend=0).astype(np.int64)


TokenHead = LinearTokenHead | PointerTokenHead
