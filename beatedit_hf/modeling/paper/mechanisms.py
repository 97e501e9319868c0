"""The mechanisms as the paper states them, and the choice between these and their namesakes for whole notes."""

import numpy as np

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.arrays import Arrays, prefixed
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.features.inputs import revision_inputs
from beatedit_hf.modeling.networks.mechanisms import MECHANISMS, Mechanism, Refinement, Tagging, TagThenFill
from beatedit_hf.modeling.networks.pointer import PointerTokenHead, TokenHead
from beatedit_hf.modeling.networks.tag_heads import labelled
from beatedit_hf.modeling.paper.heads import LinearTagHead, LinearTokenHead
from beatedit_hf.tokenization.skeleton import MAX_PLACEHOLDERS
from beatedit_hf.tokenization.token_edits import Alignment


class LinearTagging(Tagging):
    """SeqTag with one linear layer over all labels."""

    tag_head = LinearTagHead


class TokenRefinement(Refinement):
    """IterEdit, token by token."""

    @classmethod
    def targets(cls, config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Arrays:
        aligned = Alignment(drafts.layout, np.where(editable[:, None], target, drafts.layout.cells))
        draft, kept = aligned.draft, aligned.draft.only(aligned.kept)
        tokens, anchors = editable[draft.token_slot], editable[kept.anchor_slot]
        return (
            labelled("deletions", draft.token_at[tokens], ~aligned.kept[tokens])
            | labelled("insertions", kept.anchor_at[anchors], aligned.insertions()[anchors].clip(max=MAX_PLACEHOLDERS))
            | prefixed("kept", revision_inputs(config, drafts, kept, training=True))
        )


class TokenTagThenFill(TagThenFill):
    """TagFill, token by token."""

    @classmethod
    def targets(cls, config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Arrays:
        aligned = Alignment(drafts.layout, np.where(editable[:, None], target, drafts.layout.cells))
        anchors = editable[aligned.draft.anchor_slot]
        return labelled("fill_tags", aligned.draft.anchor_at[anchors], aligned.fill_tags()[anchors])


def mechanism_class(config: BeatEditConfig, name: str) -> type[Mechanism]:
    """Return the class that runs the mechanism of this `name` in a model with this `config`."""
    if name == "tagging" and config.head == "linear":
        return LinearTagging
    by_token: dict[str, type[Mechanism]] = {"refinement": TokenRefinement, "tag_then_fill": TokenTagThenFill}
    return by_token[name] if config.edits_tokens and name in by_token else MECHANISMS[name]


def token_head_class(config: BeatEditConfig) -> type[TokenHead]:
    """Return the class that chooses the new notes in a model with this `config`."""
    return PointerTokenHead if config.head == "pointer" else LinearTokenHead
