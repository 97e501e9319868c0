"""The heads that choose new notes: linear over the vocabulary, or a pointer over the cells.

In every method, `target` is [slots, PITCHES] cells and `editable` is [slots] flags.
"""

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.decoding.rounds import Decoding
from beatedit_hf.modeling.features.cells import REFERENCE_BEATS
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.features.inputs import revision_inputs
from beatedit_hf.modeling.networks.encoder import EncodedDrafts, States
from beatedit_hf.modeling.networks.grid_encoder import GridStates, SummedEmbedding, grid_states
from beatedit_hf.modeling.networks.losses import cross_entropy
from beatedit_hf.modeling.networks.tensors import Tensors, as_array, as_tensors, prefixed, rows, section
from beatedit_hf.music.roll import ONSET, PATTERNS, PITCHES, RHYTHMS, SILENT, STATES, STEPS
from beatedit_hf.tokenization.layout import Holes, Layout, occupied
from beatedit_hf.tokenization.skeleton import kept_cells, missing_holes, read_holes
from beatedit_hf.tokenization.token_edits import Alignment, TokenSequence

_REACH = 12  # how many semitones away a note speaks for other pitches of its slot
_IN_RHYTHM = RHYTHMS[:, None] == np.arange(2**STEPS)  # [PATTERNS, rhythms]
_PRIOR = -5.0  # the logit of a missing note before training
_FAINT = 0.005  # a less likely note is not expected at all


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

    @staticmethod
    def targets(config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Tensors:
        """Return what `loss` needs: the skeleton with masks for what is missing, and the ids that belong there."""
        layout = drafts.layout
        target = np.where(editable[:, None], target, layout.cells)
        skeleton: Layout | TokenSequence
        if config.edits_tokens:
            skeleton = Alignment(layout, target).skeleton()
        else:
            kept = kept_cells(layout, target)
            skeleton = layout.rewrite(kept, missing_holes(kept, target))
        truth = layout.rewrite(target)
        at = np.flatnonzero(skeleton.ids == layout.scheme.mask)  # the skeleton and the target agree token for token
        revision = revision_inputs(config, drafts, skeleton, training=True)
        return as_tensors(new_at=at, new_ids=truth.ids[at]) | prefixed("skeleton", revision)

    def loss(self, states: States, targets: Tensors) -> Tensor:
        """Return the mean smoothed cross-entropy of the missing tokens."""
        hidden = states.at(targets["new_at"], section("skeleton", targets))
        return cross_entropy(self.out(hidden), targets["new_ids"], self.smoothing)

    def fill(self, encoded: EncodedDrafts, kept: np.ndarray, holes: Holes, decoding: Decoding) -> NewNotes:
        """Return a note for each of the `holes` among the `kept` cells, less those that repeat a pitch."""
        copies = _scaled(np.ones(len(holes)), decoding.density)
        holes = Holes(holes.slot.repeat(copies), holes.floor.repeat(copies))
        if not holes:
            return NewNotes(holes.slot, holes.slot, holes.slot, np.zeros(0))
        skeleton = encoded.layout.rewrite(kept, holes)
        # [holes, note_width, vocabulary]
        odds = as_array(self.out(encoded.hidden(skeleton.hole_at, skeleton)).float().log_softmax(-1))
        ids = np.where(self._allowed(), odds + decoding.noise(odds.shape), -np.inf).argmax(-1)
        confidence = np.exp(np.take_along_axis(odds, ids[..., None], -1).sum((1, 2)))
        key, pattern = read_holes(skeleton, ids)
        is_free = (kept == 0) & decoding.in_range
        valid = np.flatnonzero((key < PITCHES) & is_free[holes.slot, key % PITCHES])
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
        if self.echo_trust is not None and states.echo_votes:
            pattern, in_echo = states.echo_votes.patterns_at(slot, key)
            logits = logits.scatter_add(1, pattern, 2 * (in_echo * self.echo_trust(hidden)[:, None]).sum(-1).float())
        return (logits + votes.float()).scatter_add(1, references, 2 * trust * features["reference_weights"][slot])

    @staticmethod
    def targets(config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Tensors:
        """Return what `loss` needs: the cells that are open to a new note, and the notes that belong in them."""
        draft = drafts.layout.cells
        open_cells = ((draft == 0) | (draft != target)) & editable[:, None]
        slot, key = occupied(open_cells & (target != 0))
        size = max(editable.sum() + np.count_nonzero(target[editable]), 1)
        notes = np.column_stack([slot, key, target[slot, key]])
        return as_tensors(new_cells=open_cells, new_notes=notes, target_tokens=np.array([size], np.float32))

    def loss(self, states: GridStates, targets: Tensors) -> Tensor:
        """Return the loss of every open cell's presence and every missing note's pattern, for a token of the target."""
        (slot, key, pattern), presence = targets["new_notes"].unbind(1), self.presence(states)
        missing = torch.zeros_like(presence).index_put((slot, key), presence.new_ones(()))
        present = functional.binary_cross_entropy_with_logits(
            presence, missing, targets["new_cells"].float(), reduction="sum"
        )
        patterns = cross_entropy(self.patterns(states, slot, key)[:, 1:], pattern - 1, self.smoothing)
        return (present + patterns * missing.sum()) / targets["target_tokens"][0]

    def fill(self, encoded: EncodedDrafts, kept: np.ndarray, holes: Holes, decoding: Decoding) -> NewNotes:
        """Take the best pitches of each slot, one a hole. Confidence corrects that count in both directions."""
        logits = self.presence(grid_states(encoded)).float()
        chance = as_array(logits.sigmoid()) * ((kept == 0) & encoded.drafts.editable[:, None] & decoding.in_range)
        plausible = (chance > decoding.unlikely * chance.max(1, keepdims=True)).sum(1)
        count = np.minimum(np.bincount(holes.slot, minlength=len(kept)), plausible)
        count = _scaled(np.maximum(count, (chance > decoding.sure).sum(1)), decoding.density)

        busy = np.flatnonzero(count)
        merit = np.where(chance[busy] > 0, as_array(logits)[busy] + decoding.noise((len(busy), PITCHES)), -np.inf)
        rank = (-merit).argsort(1, kind="stable").argsort(1)
        row, key = occupied((rank < count[busy, None]) & (chance[busy] > 0))
        return self.choose_patterns(encoded, busy[row], key, chance[busy[row], key], decoding)

    def expect(self, encoded: EncodedDrafts) -> np.ndarray:
        """Return [slots, PITCHES, STEPS, 2] the chance that a missing note is struck on a step, and sounds there."""
        states = grid_states(encoded)
        chance = as_array(self.presence(states).sigmoid()) * encoded.drafts.editable[:, None]
        slot, key = occupied(chance > _FAINT)
        odds = self.patterns(states, encoded.tensor(slot), encoded.tensor(key))[:, 1:].softmax(-1)
        spelled = encoded.tensor(np.stack([STATES == ONSET, STATES != SILENT], axis=-1)[1:]).flatten(1).float()
        expected = np.zeros((*chance.shape, STEPS, 2), np.float32)
        expected[slot, key] = as_array(odds @ spelled).reshape(-1, STEPS, 2) * chance[slot, key, None, None]
        return expected

    def choose_patterns(
        self, encoded: EncodedDrafts, slot: np.ndarray, key: np.ndarray, chance: np.ndarray, decoding: Decoding
    ) -> NewNotes:
        """Give each cell its likeliest onsets, and then its likeliest pattern with them. `chance` is its pitch's."""
        logits = self.patterns(grid_states(encoded), encoded.tensor(slot), encoded.tensor(key))
        odds = np.pad(as_array(logits[:, 1:].softmax(-1)), ((0, 0), (1, 0)))
        by_rhythm = np.einsum("cp,pr->cr", odds, _IN_RHYTHM.astype(np.float32))
        rhythm = (np.log(by_rhythm + 1e-12) + 0.5 * decoding.noise(by_rhythm.shape)).argmax(1)
        pattern = (odds * _IN_RHYTHM.T[rhythm]).argmax(1)
        return NewNotes(slot, key, pattern, chance * by_rhythm[np.arange(len(slot)), rhythm])


def _within_reach(key: Tensor) -> Tensor:
    """Return [keys, intervals] pitch indices around each key. Some may be off the keyboard."""
    return key[:, None] + torch.arange(-_REACH, _REACH + 1, device=key.device)


def _scaled(counts: np.ndarray, density: float) -> np.ndarray:
    """Multiply whole numbers, and carry what is rounded off each to the next."""
    return np.diff(np.floor(np.cumsum(counts) * density + 0.5), prepend=0).astype(np.int64)


TokenHead = LinearTokenHead | PointerTokenHead
TOKEN_HEADS: dict[str, type[TokenHead]] = {"linear": LinearTokenHead, "pointer": PointerTokenHead}
