"""The paper's heads, each one linear layer. `target` is [slots, PITCHES] cells and `editable` is [slots] flags."""

import numpy as np
from torch import Tensor, nn

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.arrays import Arrays, prefixed, section
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.features.inputs import revision_inputs
from beatedit_hf.modeling.networks.encoder import States
from beatedit_hf.modeling.networks.losses import cross_entropy
from beatedit_hf.modeling.networks.pointer import TokenHead
from beatedit_hf.modeling.networks.tag_heads import editable_tokens, labelled
from beatedit_hf.modeling.networks.tensors import Tensors
from beatedit_hf.tokenization.labels import KEEP, extract_labels
from beatedit_hf.tokenization.layout import Layout
from beatedit_hf.tokenization.skeleton import kept_cells, missing_holes
from beatedit_hf.tokenization.token_edits import Alignment, TokenSequence


class LinearTagHead(nn.Module):
    """Chooses among all of SeqTag's labels."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.keep_weight = config.keep_weight
        self.out = nn.Linear(config.hidden_size, config.tokens.label_count)

    @staticmethod
    def targets(layout: Layout, target: np.ndarray, editable: np.ndarray) -> tuple[Arrays, np.ndarray]:
        """Return what `loss` needs, and [tokens] flags of those that need an edit."""
        labels, at = extract_labels(layout, target), editable_tokens(layout, editable)
        return labelled("tags", at, labels[at]), labels != KEEP

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        """Return the cross-entropy of the labels, in which KEEP has its own weight."""
        at, labels = targets["tags"]
        return cross_entropy(self.out(states.at(at)), labels, keep_weight=self.keep_weight)


class LinearTokenHead(TokenHead):
    """Predicts a token at each mask of the skeleton, and nowhere else."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.smoothing = config.label_smoothing
        self.out = nn.Linear(config.hidden_size, config.tokens.vocab_size)

    @staticmethod
    def targets(config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Arrays:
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
        return {"new_at": at, "new_ids": truth.ids[at]} | prefixed("skeleton", revision)

    def loss(self, states: States, targets: Tensors) -> Tensor:
        """Return the mean smoothed cross-entropy of the missing tokens."""
        hidden = states.at(targets["new_at"], section("skeleton", targets))
        return cross_entropy(self.out(hidden), targets["new_ids"], self.smoothing)
