"""IterEdit and TagFill token by token, as the paper's algorithms state them. `config.token_edits` selects these."""

import numpy as np

from beatedit_hf.modeling.decoding.encoded import EncodedDrafts
from beatedit_hf.modeling.decoding.mechanisms import by_cell
from beatedit_hf.modeling.decoding.rounds import Decoding, Proposal
from beatedit_hf.modeling.features.arrays import log_softmax, softmax
from beatedit_hf.music.roll import PITCHES
from beatedit_hf.tokenization.labels import DELETE, KEEP, REPLACE
from beatedit_hf.tokenization.token_edits import TokenSequence

_MOST_NOTES = 32  # in one slot, beyond which IterEdit inserts nothing


def refine(encoded: EncodedDrafts, decoding: Decoding) -> Proposal:
    """IterEdit. A proposal holds all the rounds, since the tokens between two of them need not spell notes."""
    sequence, editable = TokenSequence.of(encoded.layout), encoded.drafts.editable
    confidence, wrong = np.ones(len(editable), np.float32), encoded.odds("deletion")[:, 1]
    doubt, hidden = by_cell(encoded.layout, wrong), encoded.hidden()
    for round_ in range(decoding.rounds):
        if round_:
            hidden = encoded.hidden(sequence)
            wrong = softmax(encoded.logits("deletion", hidden))[:, 1]
        deleted = (wrong[sequence.token_at] > decoding.gate) & editable[sequence.token_slot]
        if deleted.any():
            np.minimum.at(confidence, sequence.token_slot[deleted], wrong[sequence.token_at[deleted]])
            sequence = sequence.only(~deleted)
            hidden = encoded.hidden(sequence)

        sides = np.hstack([hidden[sequence.anchor_at], hidden[sequence.anchor_at + 1]])
        counts = encoded.logits("insertion", sides).argmax(1) * editable[sequence.anchor_slot]
        counts *= _has_room(sequence, counts)
        if not (deleted.any() or counts.any()):
            break
        sequence = _filled(encoded, sequence.with_masks(counts), confidence, decoding, passes=1)
    return _finished(sequence, confidence, doubt, decoding)


def tag_then_fill(encoded: EncodedDrafts, decoding: Decoding) -> Proposal:
    """TagFill: one round of the likeliest tags, and then the inserter's passes."""
    draft, editable = TokenSequence.of(encoded.layout), encoded.drafts.editable
    # Without voice markers a slot's first anchor ends the slot before it, so what may change goes by the anchors.
    odds = softmax(encoded.logits("fill_tags", encoded.hidden()))
    tags = np.where(editable[draft.anchor_slot], odds[draft.anchor_at].argmax(1), KEEP)
    confidence, edits = np.ones(len(editable), np.float32), tags != KEEP
    np.minimum.at(confidence, draft.anchor_slot[edits], odds[draft.anchor_at[edits], tags[edits]])
    filled = _filled(encoded, draft.tagged(tags), confidence, decoding, decoding.passes)
    doubt = by_cell(encoded.layout, odds[:, DELETE] + odds[:, REPLACE]) * editable[:, None]
    return _finished(filled, confidence, doubt, decoding)


def _has_room(sequence: TokenSequence, counts: np.ndarray) -> np.ndarray:
    """Flag the [anchors] whose slot can take its `counts`. A poor head would multiply its tokens each round."""
    tokens = np.bincount(sequence.anchor_slot, counts + 1) - 1
    return (tokens <= _MOST_NOTES * sequence.scheme.note_width)[sequence.anchor_slot]


def _filled(
    encoded: EncodedDrafts, skeleton: TokenSequence, confidence: np.ndarray, decoding: Decoding, passes: int
) -> TokenSequence:
    """Write a music token at each mask, the surest first, and lower the [slots] `confidence` to the least sure."""
    scheme = skeleton.scheme
    for remaining in range(passes, 0, -1):
        masks = np.flatnonzero(skeleton.tokens == scheme.mask)
        if len(masks) < remaining:
            continue
        logits = encoded.logits("tokens", encoded.hidden(skeleton)[skeleton.token_at[masks]])
        odds = log_softmax(logits)[:, : scheme.music_size]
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
