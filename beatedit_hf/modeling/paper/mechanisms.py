"""IterEdit and TagFill token by token, as the paper's algorithms state them. `config.token_edits` selects these.

They have the heads and losses of their namesakes in `mechanisms`, which work on whole notes.
"""

import numpy as np

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.decoding.rounds import Decoding, Proposal
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.features.inputs import revision_inputs
from beatedit_hf.modeling.networks.encoder import EncodedDrafts
from beatedit_hf.modeling.networks.mechanisms import MECHANISMS, Mechanism, Refinement, TagThenFill, by_cell
from beatedit_hf.modeling.networks.pointer import TokenHead
from beatedit_hf.modeling.networks.tag_heads import labelled
from beatedit_hf.modeling.networks.tensors import Tensors, as_array, prefixed
from beatedit_hf.music.roll import PITCHES
from beatedit_hf.tokenization.labels import DELETE, KEEP, REPLACE
from beatedit_hf.tokenization.skeleton import MAX_PLACEHOLDERS
from beatedit_hf.tokenization.token_edits import Alignment, TokenSequence

_MOST_NOTES = 32  # in one slot, beyond which IterEdit inserts nothing


class TokenRefinement(Refinement):
    """IterEdit. A proposal holds all the rounds, since the tokens between two of them need not spell notes."""

    @staticmethod
    def targets(config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Tensors:
        aligned = Alignment(drafts.layout, np.where(editable[:, None], target, drafts.layout.cells))
        draft, kept = aligned.draft, aligned.draft.only(aligned.kept)
        tokens, anchors = editable[draft.token_slot], editable[kept.anchor_slot]
        return (
            labelled("deletions", draft.token_at[tokens], ~aligned.kept[tokens])
            | labelled("insertions", kept.anchor_at[anchors], aligned.insertions()[anchors].clip(max=MAX_PLACEHOLDERS))
            | prefixed("kept", revision_inputs(config, drafts, kept, training=True))
        )

    def propose(self, encoded: EncodedDrafts, token_head: TokenHead, decoding: Decoding) -> Proposal:
        sequence, editable = TokenSequence.of(encoded.layout), encoded.drafts.editable
        confidence, wrong = np.ones(len(editable), np.float32), self._odds(encoded, token_head)[:, 1]
        doubt, hidden = by_cell(encoded.layout, wrong), encoded.states.hidden
        for round_ in range(decoding.rounds):
            if round_:
                hidden = encoded.hidden(np.arange(len(sequence.ids)), sequence)
                wrong = as_array(self.deletion(hidden).float().softmax(-1))[:, 1]
            deleted = (wrong[sequence.token_at] > decoding.gate) & editable[sequence.token_slot]
            if deleted.any():
                np.minimum.at(confidence, sequence.token_slot[deleted], wrong[sequence.token_at[deleted]])
                sequence = sequence.only(~deleted)
                hidden = encoded.hidden(np.arange(len(sequence.ids)), sequence)

            sides = hidden[encoded.tensor(sequence.anchor_at[:, None] + np.arange(2))].flatten(1)
            counts = as_array(self.insertion(sides)).argmax(1) * editable[sequence.anchor_slot]
            counts *= _has_room(sequence, counts)
            if not (deleted.any() or counts.any()):
                break
            sequence = _filled(encoded, token_head, sequence.with_masks(counts), confidence, decoding, passes=1)
        return _finished(sequence, confidence, doubt, decoding)


class TokenTagThenFill(TagThenFill):
    """TagFill: one round of the likeliest tags, and then the inserter's passes."""

    @staticmethod
    def targets(config: BeatEditConfig, drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Tensors:
        aligned = Alignment(drafts.layout, np.where(editable[:, None], target, drafts.layout.cells))
        anchors = editable[aligned.draft.anchor_slot]
        return labelled("fill_tags", aligned.draft.anchor_at[anchors], aligned.fill_tags()[anchors])

    def propose(self, encoded: EncodedDrafts, token_head: TokenHead, decoding: Decoding) -> Proposal:
        draft, editable = TokenSequence.of(encoded.layout), encoded.drafts.editable
        odds = as_array(self.logits(encoded.states, token_head).float().softmax(-1))
        tags = np.where(editable[draft.anchor_slot], odds[draft.anchor_at].argmax(1), KEEP)
        confidence, edits = np.ones(len(editable), np.float32), tags != KEEP
        np.minimum.at(confidence, draft.anchor_slot[edits], odds[draft.anchor_at[edits], tags[edits]])
        filled = _filled(encoded, token_head, draft.tagged(tags), confidence, decoding, decoding.passes)
        doubt = by_cell(encoded.layout, odds[:, DELETE] + odds[:, REPLACE]) * editable[:, None]
        return _finished(filled, confidence, doubt, decoding)


def mechanism_class(config: BeatEditConfig, name: str) -> type[Mechanism]:
    """Return the class that runs the mechanism of this `name` in a model with this `config`."""
    by_token: dict[str, type[Mechanism]] = {"refinement": TokenRefinement, "tag_then_fill": TokenTagThenFill}
    return by_token[name] if config.edits_tokens and name in by_token else MECHANISMS[name]


def _has_room(sequence: TokenSequence, counts: np.ndarray) -> np.ndarray:
    """Flag the [anchors] whose slot can take its `counts`. A poor head would multiply its tokens each round."""
    tokens = np.bincount(sequence.anchor_slot, counts + 1) - 1
    return (tokens <= _MOST_NOTES * sequence.scheme.note_width)[sequence.anchor_slot]


def _filled(
    encoded: EncodedDrafts,
    token_head: TokenHead,
    skeleton: TokenSequence,
    confidence: np.ndarray,
    decoding: Decoding,
    passes: int,
) -> TokenSequence:
    """Write a music token at each mask, the surest first, and lower the [slots] `confidence` to the least sure."""
    scheme = skeleton.scheme
    for remaining in range(passes, 0, -1):
        masks = np.flatnonzero(skeleton.tokens == scheme.mask)
        if len(masks) < remaining:
            continue
        logits = token_head.out(encoded.hidden(skeleton.token_at[masks], skeleton))  # type: ignore[operator]
        odds = as_array(logits.float().log_softmax(-1))[:, : scheme.music_size]
        ids = (odds + decoding.noise(odds.shape)).argmax(1)
        chance = np.exp(odds[np.arange(len(ids)), ids])
        surest = np.argsort(-chance, kind="stable")[: len(masks) // remaining]
        np.minimum.at(confidence, skeleton.token_slot[masks[surest]], chance[surest])
        skeleton = skeleton.with_tokens(masks[surest], ids[surest])
    return skeleton


def _finished(sequence: TokenSequence, confidence: np.ndarray, doubt: np.ndarray, decoding: Decoding) -> Proposal:
    """The edits of a slot act together, so its cells share one confidence."""
    cells = sequence.cells * (decoding.in_range | (sequence.layout.cells != 0))
    return Proposal(cells, confidence[:, None].repeat(PITCHES, 1), doubt, np.zeros(len(confidence), bool))
