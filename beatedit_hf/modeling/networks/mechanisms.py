"""SeqTag, IterEdit, TagFill and masked modelling. Each has a loss, and proposes one round of edits."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.decoding.repairs import RIGHT
from beatedit_hf.modeling.decoding.rounds import Decoding, Proposal
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.features.inputs import revision_inputs
from beatedit_hf.modeling.networks.encoder import EncodedDrafts, States
from beatedit_hf.modeling.networks.losses import cross_entropy, focal_loss
from beatedit_hf.modeling.networks.pointer import NewNotes, PointerTokenHead, TokenHead
from beatedit_hf.modeling.networks.repair_head import RepairHead
from beatedit_hf.modeling.networks.tag_heads import TAG_HEADS, editable_tokens, labelled
from beatedit_hf.modeling.networks.tensors import Tensors, as_array, prefixed, section
from beatedit_hf.modeling.networks.vocabulary_logits import vocabulary_logits
from beatedit_hf.music.roll import STEPS, VOICES
from beatedit_hf.tokenization.labels import DELETE, KEEP, REPLACE
from beatedit_hf.tokenization.layout import Holes, Layout
from beatedit_hf.tokenization.skeleton import (
    FILL_TAGS,
    MAX_MASKS,
    MAX_PLACEHOLDERS,
    fill_tags,
    holes_after,
    insertion_counts,
    kept_cells,
)


class Mechanism(nn.Module):
    """One way to edit. `targets` runs in a collator, `logits` and `loss` in torch alone, and `propose` in decoding.

    All mechanisms share one `token_head`, which chooses the new notes.
    """

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.config = config

    @staticmethod
    def targets(config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Tensors:
        """Return the labels that take the [slots] that are `editable` to the [slots, PITCHES] `target` cells."""
        return {}

    def logits(self, states: States, token_head: TokenHead) -> Tensor:
        """Return [tokens, classes], the mechanism's first decision about each token."""
        raise NotImplementedError

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        """Return the loss on `targets`, which holds the mechanism's own and the token head's."""
        raise NotImplementedError

    def propose(self, encoded: EncodedDrafts, token_head: TokenHead, decoding: Decoding) -> Proposal:
        """Return one round of edits to the editable slots."""
        raise NotImplementedError

    def _odds(self, encoded: EncodedDrafts, token_head: TokenHead) -> np.ndarray:
        """Return the first decision as probabilities. What is not editable is certain to be kept."""
        odds = as_array(self.logits(encoded.states, token_head).float().softmax(-1))
        odds[~np.append(encoded.drafts.editable, False)[encoded.layout.slot]] = np.arange(odds.shape[1]) == KEEP
        return odds


class Tagging(Mechanism):
    """SeqTag: a detector gates one edit label for each token."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__(config)
        self.detector = nn.Linear(config.hidden_size, 2)
        self.tagger = TAG_HEADS[config.head](config)
        self.repair = RepairHead(config) if _repairs(config) else None

    @staticmethod
    def targets(config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Tensors:
        tags, wrong = TAG_HEADS[config.head].targets(drafts.layout, target, editable)
        at = editable_tokens(drafts.layout, editable)
        repairs = RepairHead.targets(drafts, target, editable) if _repairs(config) else {}
        return tags | labelled("detections", at, wrong[at]) | repairs

    def logits(self, states: States, token_head: TokenHead) -> Tensor:
        return self.detector(states.hidden)

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        (at, wrong), tag_loss = targets["detections"], self.tagger.loss(states, token_head, targets)
        if self.repair:
            tag_loss = tag_loss + self.repair.loss(states, token_head, targets)  # type: ignore[arg-type]
        return tag_loss + self.config.detection_weight * cross_entropy(self.detector(states.at(at)), wrong)

    def propose(self, encoded: EncodedDrafts, token_head: TokenHead, decoding: Decoding) -> Proposal:
        layout, wrong = encoded.layout, self._odds(encoded, token_head)[:, 1]
        cells, confidence = self.tagger.predict(encoded, token_head, wrong > decoding.gate, decoding)  # type: ignore[arg-type]
        if not self.repair:
            return Proposal(cells, confidence, by_cell(layout, wrong))
        # The detector also doubts a note whose length is off, and the repair head only one whose pitch is.
        repairs, doubt = self.repair.predict(encoded, token_head), np.zeros(layout.cells.shape, np.float32)  # type: ignore[arg-type]
        cell = repairs.start // STEPS * VOICES + repairs.voice, repairs.key
        np.maximum.at(doubt, cell, 1 - repairs.chances[:, RIGHT])
        return Proposal(cells, confidence, doubt, repairs=repairs)


class Refinement(Mechanism):
    """IterEdit: delete notes, insert placeholders, and fill them."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__(config)
        self.deletion = nn.Linear(config.hidden_size, 2)
        self.insertion = nn.Linear(2 * config.hidden_size, MAX_PLACEHOLDERS + 1)

    @staticmethod
    def targets(config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Tensors:
        layout = drafts.layout
        kept, mine = layout.rewrite(kept_cells(layout, target)), editable[layout.note_slot]
        wrong = (kept.cells[layout.note_slot, layout.note_key] == 0)[mine].repeat(layout.scheme.note_width)
        at = _anchors(kept, editable)  # insertion is learned on the draft without its wrong notes
        return (
            labelled("deletions", layout.note_at[mine].ravel(), wrong)
            | labelled("insertions", at, insertion_counts(kept, target)[at])
            | prefixed("kept", revision_inputs(config, drafts, kept, training=True))
        )

    def logits(self, states: States, token_head: TokenHead) -> Tensor:
        return self.deletion(states.hidden)

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        (notes, wrong), (at, counts) = targets["deletions"], targets["insertions"]
        deletion = cross_entropy(self.deletion(states.at(notes)), wrong)
        sides = states.at(torch.stack([at, at + 1], dim=1), section("kept", targets))  # of the gap after each anchor
        return deletion + cross_entropy(self.insertion(sides.flatten(1)), counts) + token_head.loss(states, targets)  # type: ignore[arg-type]

    def propose(self, encoded: EncodedDrafts, token_head: TokenHead, decoding: Decoding) -> Proposal:
        doubt = by_cell(encoded.layout, self._odds(encoded, token_head)[:, 1])
        kept = encoded.layout.rewrite(np.where(doubt > decoding.gate, 0, encoded.layout.cells))
        at = _anchors(kept, encoded.drafts.editable)
        counts = self.insertion(encoded.hidden(at[:, None] + np.arange(2), kept).flatten(1))
        tokens = np.zeros(len(kept))  # the expected number of placeholders after each
        tokens[at] = as_array(counts.float().softmax(-1) @ torch.arange(counts.shape[1]).to(counts.device).float())
        new = token_head.fill(encoded, kept.cells, _holes(kept, tokens), decoding)
        return Proposal(*_filled(kept.cells, doubt.copy(), new), doubt)


class TagThenFill(Mechanism):
    """TagFill: tags make a skeleton with masks, which the inserter fills, the surest first."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__(config)
        self.tagger = nn.Linear(config.hidden_size, FILL_TAGS)

    @staticmethod
    def targets(config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Tensors:
        at = editable_tokens(drafts.layout, editable)
        return labelled("fill_tags", at, fill_tags(drafts.layout, target)[at])

    def logits(self, states: States, token_head: TokenHead) -> Tensor:
        return self.tagger(states.hidden)

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        at, tags = targets["fill_tags"]
        return focal_loss(self.tagger(states.at(at)), tags, self.config.focal_gamma) + token_head.loss(states, targets)  # type: ignore[arg-type]

    def propose(self, encoded: EncodedDrafts, token_head: TokenHead, decoding: Decoding) -> Proposal:
        layout, odds = encoded.layout, _unfocused(self._odds(encoded, token_head), self.config.focal_gamma)
        doubt = by_cell(layout, odds[:, DELETE] + odds[:, REPLACE])
        cells, confidence = np.where(doubt > decoding.gate, 0, layout.cells), doubt.copy()

        masks = np.zeros(len(layout))  # the expected number after each token
        at = _anchors(layout, encoded.drafts.editable)
        masks[at] = (odds[at, REPLACE + 1 :] * np.arange(1, MAX_MASKS + 1)).sum(1)
        dropped = layout.note_at[cells[layout.note_slot, layout.note_key] == 0, -1]
        masks[dropped] = layout.scheme.note_width * (odds[dropped, REPLACE] > odds[dropped, DELETE])
        unfinished = np.bincount(layout.slot[at], odds[at].argmax(1) == FILL_TAGS - 1, len(cells)) > 0

        holes = _holes(layout, masks)
        for remaining in range(decoding.passes, 0, -1):
            new = token_head.fill(encoded, cells, holes, decoding)
            surest = np.zeros(len(new), bool)
            surest[np.argsort(-new.confidence, kind="stable")[: len(new) // remaining]] = True
            cells, confidence = _filled(cells, confidence, new[surest])
            if surest.all():
                break
            encoded, holes = encoded.after(cells), Holes(new.slot[~surest], new.key[~surest] - 1)
            if decoding.density != 1:  # the number of notes is settled
                decoding = replace(decoding, density=1.0, sure=1.0, unlikely=0.0)
        return Proposal(cells, confidence, doubt, unfinished)


class MaskedModeling(Mechanism):
    """Pre-training. As an editor it is the BERT-CMLM baseline, which hides every note in turn and predicts it."""

    TURNS = 7  # hides about 15% at a time, as in training

    def logits(self, states: States, token_head: TokenHead) -> Tensor:
        """Return [tokens, vocabulary] for the tokens of the ids, which may hold masks that the layout lacks."""
        if isinstance(token_head, PointerTokenHead):
            return vocabulary_logits(self.config.tokens, token_head, states)  # type: ignore[arg-type]
        masked = section("masked", states.features)
        return token_head.out(states.encoder.read_revision(masked, lambda: states.hidden) if masked else states.hidden)

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        return token_head.loss(states, targets)  # type: ignore[arg-type]

    def propose(self, encoded: EncodedDrafts, token_head: TokenHead, decoding: Decoding) -> Proposal:
        layout, one_a_hole = encoded.layout, replace(decoding, sure=1.0, unlikely=0.0)
        cells, confidence = layout.cells.copy(), np.ones(layout.cells.shape, np.float32)
        notes = np.flatnonzero(encoded.drafts.editable[layout.note_slot])
        for turn in range(self.TURNS):
            slot, key = layout.note_slot[notes[turn :: self.TURNS]], layout.note_key[notes[turn :: self.TURNS]]
            cells[slot, key] = 0
            new = token_head.fill(encoded.after(cells), cells, Holes(slot, key - 1), one_a_hole)
            cells[new.slot, new.key], confidence[new.slot, new.key] = new.pattern, new.confidence
        return Proposal(cells, confidence, np.zeros_like(confidence), np.zeros(len(cells), bool))


def _repairs(config: BeatEditConfig) -> bool:
    return config.repair_head and config.head == "pointer"


def _anchors(layout: Layout, editable: np.ndarray) -> np.ndarray:
    """Return the tokens from which new notes can hang: the markers and the ends of the notes."""
    return np.concatenate([layout.marker_at[editable], layout.note_at[editable[layout.note_slot], -1]])


def by_cell(layout: Layout, of_token: np.ndarray) -> np.ndarray:
    """Return [slots, PITCHES] with the highest value among each note's tokens."""
    values = np.zeros(layout.cells.shape, np.float32)
    values[layout.note_slot, layout.note_key] = of_token[layout.note_at].max(1)
    return values


def _unfocused(odds: np.ndarray, gamma: float) -> np.ndarray:
    """Undo the flattening that focal loss leaves in probabilities, so that expected counts are unbiased."""
    odds = odds.astype(np.float64).clip(1e-9, 1 - 1e-6)
    true = odds / ((1 - odds) ** gamma - gamma * (1 - odds) ** (gamma - 1) * odds * np.log(odds))
    return true / true.sum(1, keepdims=True)


def _holes(layout: Layout, tokens: np.ndarray) -> Holes:
    """Round the new tokens expected at each anchor to whole notes."""
    return holes_after(layout, np.rint(tokens / layout.scheme.note_width).astype(np.int64))


def _filled(cells: np.ndarray, confidence: np.ndarray, new: NewNotes) -> tuple[np.ndarray, np.ndarray]:
    """Write new notes. One that takes the place of a deleted note is no surer than that deletion."""
    cells, deletion = cells.copy(), confidence[new.slot, new.key]
    cells[new.slot, new.key] = new.pattern
    confidence[new.slot, new.key] = new.confidence * np.where(deletion > 0, deletion, 1)
    return cells, confidence


MECHANISMS: dict[str, type[Mechanism]] = {
    "tagging": Tagging,
    "refinement": Refinement,
    "tag_then_fill": TagThenFill,
    "masked_lm": MaskedModeling,
}
