"""The heads that choose SeqTag's labels: linear over all of them, or factored into operation, pitch and pattern."""

import numpy as np
from torch import Tensor, nn

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.decoding import Decoding
from beatedit_hf.modeling.encoder import EncodedDrafts, as_array
from beatedit_hf.modeling.losses import cross_entropy
from beatedit_hf.modeling.token_heads import PointerTokenHead, TokenHead
from beatedit_hf.music.roll import PITCHES
from beatedit_hf.tokenization.labels import DELETE, KEEP, REPLACE, extract_labels
from beatedit_hf.tokenization.layout import Holes, Layout


def editable_tokens(layout: Layout, editable: np.ndarray) -> np.ndarray:
    """Return where the tokens of the `editable` slots stand. The frame is never among them."""
    return np.flatnonzero(np.append(editable, False)[layout.slot])


class LinearTagHead(nn.Module):
    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.keep_weight = config.keep_weight
        self.out = nn.Linear(config.hidden_size, config.tokens.label_count)

    def loss(
        self, encoded: EncodedDrafts, token_head: TokenHead, target: np.ndarray, editable: np.ndarray
    ) -> tuple[Tensor, np.ndarray]:
        """Return the weighted loss, and which tokens need an edit."""
        labels, at = extract_labels(encoded.layout, target), editable_tokens(encoded.layout, editable)
        return cross_entropy(self.out(encoded.hidden(at)), labels[at], keep_weight=self.keep_weight), labels != KEEP

    def predict(
        self, encoded: EncodedDrafts, token_head: TokenHead, flagged: np.ndarray, decoding: Decoding
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return a label for each token, KEEP unless `flagged`, and the [slots, PITCHES] confidence in them."""
        layout, at = encoded.layout, np.flatnonzero(flagged)
        odds = as_array(self.out(encoded.hidden(at)).float().log_softmax(-1))
        labels = np.zeros(len(layout), np.int64)
        labels[at] = (odds + decoding.keep_bias * (np.arange(odds.shape[1]) == KEEP)).argmax(1)
        edits = np.flatnonzero(labels[at])
        confidence = np.ones(len(layout.cells), np.float32)  # the labels of a slot act together: the weakest counts
        np.minimum.at(confidence, layout.slot[at[edits]], np.exp(odds[edits, labels[at[edits]]]))
        return labels, confidence[:, None].repeat(PITCHES, axis=1)


class FactoredTagHead(nn.Module):
    """Chooses an operation for each note, and leaves pitches and patterns to the pointer.

    The labels are then spelled from the cells it wants, so a SHIFT always comes with the SHIFT that undoes it above.
    """

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.keep_weight = config.keep_weight
        self.operation = nn.Linear(config.hidden_size, REPLACE + 1)

    def loss(
        self, encoded: EncodedDrafts, token_head: PointerTokenHead, target: np.ndarray, editable: np.ndarray
    ) -> tuple[Tensor, np.ndarray]:
        layout = encoded.layout
        wanted, mine = target[layout.note_slot, layout.note_key], editable[layout.note_slot]
        operation = np.select([wanted == layout.note_pattern, wanted == 0], [KEEP, DELETE], REPLACE)
        logits = self.operation(encoded.hidden(layout.note_at[mine, 0]))
        loss = cross_entropy(logits, operation[mine], keep_weight=self.keep_weight)

        wrong = np.zeros(len(layout), bool)
        wrong[layout.note_at] = operation[:, None] != KEEP
        wrong[layout.marker_at] = ((target != 0) & (layout.cells == 0)).any(1)
        return loss + token_head.loss(encoded, target, editable), wrong

    def predict(
        self, encoded: EncodedDrafts, token_head: PointerTokenHead, flagged: np.ndarray, decoding: Decoding
    ) -> tuple[np.ndarray, np.ndarray]:
        layout = encoded.layout
        cells, confidence = layout.cells.copy(), np.zeros(layout.cells.shape, np.float32)
        note = np.flatnonzero(flagged[layout.note_at[:, 0]])
        slot, key = layout.note_slot[note], layout.note_key[note]
        odds = as_array(self.operation(encoded.hidden(layout.note_at[note, 0])).float().softmax(-1))
        operation = (odds * [np.exp(decoding.keep_bias), 1, 1]).argmax(1)

        gone, reshaped = operation == DELETE, operation == REPLACE
        cells[slot[gone], key[gone]], confidence[slot[gone], key[gone]] = 0, odds[gone, DELETE]
        replaced = token_head.shape(encoded, slot[reshaped], key[reshaped], odds[reshaped, REPLACE], decoding)
        added = token_head.fill(encoded, layout.cells, Holes(), decoding)
        for new in (replaced, added[flagged[layout.marker_at[added.slot]]]):
            cells[new.slot, new.key], confidence[new.slot, new.key] = new.pattern, new.confidence
        return extract_labels(layout, cells), confidence
