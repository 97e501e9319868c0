"""SeqTag, IterEdit, TagFill and masked modelling. Here are their heads and losses; `decoding` makes the edits."""

from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.decoding.mechanisms import anchors
from beatedit_hf.modeling.features.arrays import Arrays, prefixed, section
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.features.inputs import revision_inputs
from beatedit_hf.modeling.networks.encoder import States
from beatedit_hf.modeling.networks.losses import cross_entropy, focal_loss
from beatedit_hf.modeling.networks.pointer import PointerTokenHead, TokenHead
from beatedit_hf.modeling.networks.repair_head import RepairHead
from beatedit_hf.modeling.networks.tag_heads import FactoredTagHead, editable_tokens, labelled
from beatedit_hf.modeling.networks.tensors import Tensors
from beatedit_hf.modeling.networks.vocabulary_logits import vocabulary_logits
from beatedit_hf.tokenization.skeleton import (
    FILL_TAGS,
    MAX_PLACEHOLDERS,
    fill_tags,
    insertion_counts,
    kept_cells,
)


class Mechanism(nn.Module):
    """One way to edit. `targets` runs in a collator, and `logits` and `loss` in torch alone.

    All mechanisms share one `token_head`, which chooses the new notes.
    """

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.config = config

    @classmethod
    def targets(cls, config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Arrays:
        """Return the labels that take the [slots] that are `editable` to the [slots, PITCHES] `target` cells."""
        return {}

    def logits(self, states: States, token_head: TokenHead) -> Tensor:
        """Return [tokens, classes], the mechanism's first decision about each token."""
        raise NotImplementedError

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        """Return the loss on `targets`, which holds the mechanism's own and the token head's."""
        raise NotImplementedError


class Tagging(Mechanism):
    """SeqTag: a detector gates one edit label for each token."""

    tag_head: ClassVar[Any] = FactoredTagHead

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__(config)
        self.detector = nn.Linear(config.hidden_size, 2)
        self.tagger = self.tag_head(config)
        self.repair = RepairHead(config) if config.ranks_repairs else None

    @classmethod
    def targets(cls, config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Arrays:
        tags, wrong = cls.tag_head.targets(drafts.layout, target, editable)
        at = editable_tokens(drafts.layout, editable)
        repairs = RepairHead.targets(drafts, target, editable) if config.ranks_repairs else {}
        return tags | labelled("detections", at, wrong[at]) | repairs

    def logits(self, states: States, token_head: TokenHead) -> Tensor:
        return self.detector(states.hidden)

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        (at, wrong), tag_loss = targets["detections"], self.tagger.loss(states, token_head, targets)
        if self.repair:
            tag_loss = tag_loss + self.repair.loss(states, token_head, targets)  # type: ignore[arg-type]
        return tag_loss + self.config.detection_weight * cross_entropy(self.detector(states.at(at)), wrong)


class Refinement(Mechanism):
    """IterEdit: delete notes, insert placeholders, and fill them."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__(config)
        self.deletion = nn.Linear(config.hidden_size, 2)
        self.insertion = nn.Linear(2 * config.hidden_size, MAX_PLACEHOLDERS + 1)

    @classmethod
    def targets(cls, config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Arrays:
        layout = drafts.layout
        kept, mine = layout.rewrite(kept_cells(layout, target)), editable[layout.note_slot]
        wrong = (kept.cells[layout.note_slot, layout.note_key] == 0)[mine].repeat(layout.scheme.note_width)
        at = anchors(kept, editable)  # insertion is learned on the draft without its wrong notes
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
        return deletion + cross_entropy(self.insertion(sides.flatten(1)), counts) + token_head.loss(states, targets)


class TagThenFill(Mechanism):
    """TagFill: tags make a skeleton with masks, which the inserter fills, the surest first."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__(config)
        self.tagger = nn.Linear(config.hidden_size, FILL_TAGS)

    @classmethod
    def targets(cls, config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Arrays:
        at = editable_tokens(drafts.layout, editable)
        return labelled("fill_tags", at, fill_tags(drafts.layout, target)[at])

    def logits(self, states: States, token_head: TokenHead) -> Tensor:
        return self.tagger(states.hidden)

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        at, tags = targets["fill_tags"]
        return focal_loss(self.tagger(states.at(at)), tags, self.config.focal_gamma) + token_head.loss(states, targets)


class MaskedModeling(Mechanism):
    """Pre-training: predict the notes that were hidden."""

    def logits(self, states: States, token_head: TokenHead) -> Tensor:
        """Return [tokens, vocabulary] for the tokens of the ids, which may hold masks that the layout lacks."""
        if isinstance(token_head, PointerTokenHead):
            return vocabulary_logits(self.config.tokens, token_head, states)  # type: ignore[arg-type]
        masked = section("masked", states.features)
        hidden = states.encoder.read_revision(masked, states.hidden) if masked else states.hidden
        return token_head.get_submodule("out")(hidden)

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        return token_head.loss(states, targets)


MECHANISMS: dict[str, type[Mechanism]] = {
    "tagging": Tagging,
    "refinement": Refinement,
    "tag_then_fill": TagThenFill,
    "masked_lm": MaskedModeling,
}
