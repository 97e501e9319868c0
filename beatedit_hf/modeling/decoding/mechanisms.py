"""How SeqTag, IterEdit, TagFill and masked modelling each propose one round of edits to whole notes."""

from dataclasses import replace

import numpy as np

from beatedit_hf.modeling.decoding.encoded import EncodedDrafts
from beatedit_hf.modeling.decoding.new_notes import NewNotes, choose_patterns, fill
from beatedit_hf.modeling.decoding.repairs import RIGHT, Onsets, Repairs
from beatedit_hf.modeling.decoding.rounds import Decoding, Proposal
from beatedit_hf.modeling.features.arrays import log_softmax, softmax
from beatedit_hf.music.roll import PITCHES, STEPS, VOICES
from beatedit_hf.tokenization.codec import decode_filter_reencode
from beatedit_hf.tokenization.labels import DELETE, KEEP, REPLACE, after_one_round, apply_labels
from beatedit_hf.tokenization.layout import Holes, Layout
from beatedit_hf.tokenization.skeleton import FILL_TAGS, MAX_MASKS, holes_after

_TURNS = 7  # masked modelling hides about 15% at a time, as in training


def tag(encoded: EncodedDrafts, decoding: Decoding) -> Proposal:
    """SeqTag: a detector gates one edit label for each token."""
    layout, wrong = encoded.layout, encoded.odds("detector")[:, 1]
    label = _factored_labels if encoded.config.head == "pointer" else _linear_labels
    cells, confidence = label(encoded, wrong > decoding.gate, decoding)
    if not encoded.config.ranks_repairs:
        return Proposal(cells, confidence, by_cell(layout, wrong))
    # The detector also doubts a note whose length is off, and the repair head only one whose pitch is.
    onsets, doubt = Onsets.of(layout, encoded.drafts.editable), np.zeros(layout.cells.shape, np.float32)
    chances = softmax(encoded.point("repairs", note=onsets.note, step=onsets.step))
    np.maximum.at(doubt, (onsets.slot, onsets.key), 1 - chances[:, RIGHT])
    beat, voice = np.divmod(onsets.slot, VOICES)
    return Proposal(cells, confidence, doubt, repairs=Repairs(beat * STEPS + onsets.step, voice, onsets.key, chances))


def _linear_labels(encoded: EncodedDrafts, flagged: np.ndarray, decoding: Decoding) -> tuple[np.ndarray, np.ndarray]:
    """Label the [tokens] that are `flagged`. Return the edited [slots, PITCHES] cells, and the confidence."""
    layout, at = encoded.layout, np.flatnonzero(flagged)
    odds = log_softmax(encoded.logits("labels", encoded.hidden()[at]))
    labels = np.zeros(len(layout), np.int64)
    labels[at] = (odds + decoding.keep_bias * (np.arange(odds.shape[1]) == KEEP)).argmax(1)
    edits = np.flatnonzero(labels[at])
    confidence = np.ones(len(layout.cells), np.float32)  # the labels of a slot act together: the weakest counts
    np.minimum.at(confidence, layout.slot[at[edits]], np.exp(odds[edits, labels[at[edits]]]))
    edited = decode_filter_reencode(layout.scheme, apply_labels(layout.scheme, layout.ids, labels))
    return edited.cells, confidence[:, None].repeat(PITCHES, axis=1)


def _factored_labels(encoded: EncodedDrafts, flagged: np.ndarray, decoding: Decoding) -> tuple[np.ndarray, np.ndarray]:
    """The same by an operation and the pointer. It makes those changes that one label for each note can spell."""
    layout = encoded.layout
    cells, confidence = layout.cells.copy(), np.zeros(layout.cells.shape, np.float32)
    note = np.flatnonzero(flagged[layout.note_at[:, 0]])
    slot, key = layout.note_slot[note], layout.note_key[note]
    odds = softmax(encoded.logits("operation", encoded.hidden()[layout.note_at[note, 0]]))
    operation = (odds * [np.exp(decoding.keep_bias), 1, 1]).argmax(1)

    gone, reshaped = operation == DELETE, operation == REPLACE
    cells[slot[gone], key[gone]], confidence[slot[gone], key[gone]] = 0, odds[gone, DELETE]
    replaced = choose_patterns(encoded, slot[reshaped], key[reshaped], odds[reshaped, REPLACE], decoding)
    added = fill(encoded, layout.cells, Holes(), decoding)
    for new in (replaced, added[flagged[layout.marker_at[added.slot]]]):
        cells[new.slot, new.key], confidence[new.slot, new.key] = new.pattern, new.confidence
    return after_one_round(layout, cells), confidence


def refine(encoded: EncodedDrafts, decoding: Decoding) -> Proposal:
    """IterEdit: delete notes, insert placeholders, and fill them."""
    doubt = by_cell(encoded.layout, encoded.odds("deletion")[:, 1])
    kept = encoded.layout.rewrite(np.where(doubt > decoding.gate, 0, encoded.layout.cells))
    at, hidden = anchors(kept, encoded.drafts.editable), encoded.hidden(kept)
    counts = softmax(encoded.logits("insertion", np.hstack([hidden[at], hidden[at + 1]])))
    tokens = np.zeros(len(kept))  # the expected number of placeholders after each
    tokens[at] = (counts * np.arange(counts.shape[1])).sum(1)
    new = fill(encoded, kept.cells, _holes(kept, tokens), decoding)
    return Proposal(*_filled(kept.cells, doubt.copy(), new), doubt)


def tag_then_fill(encoded: EncodedDrafts, decoding: Decoding) -> Proposal:
    """TagFill: tags make a skeleton with masks, which the inserter fills, the surest first."""
    layout, odds = encoded.layout, _unfocused(encoded.odds("fill_tags"), encoded.config.focal_gamma)
    doubt = by_cell(layout, odds[:, DELETE] + odds[:, REPLACE])
    cells, confidence = np.where(doubt > decoding.gate, 0, layout.cells), doubt.copy()

    masks = np.zeros(len(layout))  # the expected number after each token
    at = anchors(layout, encoded.drafts.editable)
    masks[at] = (odds[at, REPLACE + 1 :] * np.arange(1, MAX_MASKS + 1)).sum(1)
    dropped = layout.note_at[cells[layout.note_slot, layout.note_key] == 0, -1]
    masks[dropped] = layout.scheme.note_width * (odds[dropped, REPLACE] > odds[dropped, DELETE])
    unfinished = np.bincount(layout.slot[at], odds[at].argmax(1) == FILL_TAGS - 1, len(cells)) > 0

    holes = _holes(layout, masks)
    for remaining in range(decoding.passes, 0, -1):
        new = fill(encoded, cells, holes, decoding)
        surest = np.zeros(len(new), bool)
        surest[np.argsort(-new.confidence, kind="stable")[: len(new) // remaining]] = True
        cells, confidence = _filled(cells, confidence, new[surest])
        if surest.all():
            break
        encoded, holes = encoded.after(cells), Holes(new.slot[~surest], new.key[~surest] - 1)
        if decoding.density != 1:  # the number of notes is settled
            decoding = replace(decoding, density=1.0, sure=1.0, unlikely=0.0)
    return Proposal(cells, confidence, doubt, unfinished)


def unmask(encoded: EncodedDrafts, decoding: Decoding) -> Proposal:
    """The BERT-CMLM baseline, which hides every note in turn and predicts it."""
    layout, one_a_hole = encoded.layout, replace(decoding, sure=1.0, unlikely=0.0)
    cells, confidence = layout.cells.copy(), np.ones(layout.cells.shape, np.float32)
    notes = np.flatnonzero(encoded.drafts.editable[layout.note_slot])
    for turn in range(_TURNS):
        slot, key = layout.note_slot[notes[turn::_TURNS]], layout.note_key[notes[turn::_TURNS]]
        cells[slot, key] = 0
        new = fill(encoded.after(cells), cells, Holes(slot, key - 1), one_a_hole)
        cells[new.slot, new.key], confidence[new.slot, new.key] = new.pattern, new.confidence
    return Proposal(cells, confidence, np.zeros_like(confidence), np.zeros(len(cells), bool))


def anchors(layout: Layout, editable: np.ndarray) -> np.ndarray:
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
