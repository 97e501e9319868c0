"""The heads that choose SeqTag's labels: linear over all of them, or factored into operation, pitch and pattern.

In every method, `target` is [slots, PITCHES] cells and `editable` is [slots] flags.
"""

import numpy as np
from torch import Tensor, nn

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.decoding.rounds import Decoding
from beatedit_hf.modeling.networks.encoder import EncodedDrafts, States
from beatedit_hf.modeling.networks.losses import cross_entropy
from beatedit_hf.modeling.networks.pointer import PointerTokenHead, TokenHead
from beatedit_hf.modeling.networks.tensors import Tensors, as_array, as_tensors
from beatedit_hf.music.roll import PITCHES
from beatedit_hf.tokenization.codec import decode_filter_reencode
from beatedit_hf.tokenization.labels import DELETE, KEEP, REPLACE, after_one_round, apply_labels, extract_labels
from beatedit_hf.tokenization.layout import Holes, Layout


def editable_tokens(layout: Layout, editable: np.ndarray) -> np.ndarray:
    """Return where the tokens of the `editable` slots stand. The frame is never among them."""
    return np.flatnonzero(np.append(editable, False)[layout.slot])


def labelled(name: str, at: np.ndarray, labels: np.ndarray) -> Tensors:
    """Return the tokens `at` and their `labels` as one [2, tokens] tensor of this `name`."""
    return as_tensors(**{name: np.stack([at, labels])})


class LinearTagHead(nn.Module):
    """The paper's: one linear layer over every label of the scheme."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.keep_weight = config.keep_weight
        self.out = nn.Linear(config.hidden_size, config.tokens.label_count)

    @staticmethod
    def targets(layout: Layout, target: np.ndarray, editable: np.ndarray) -> tuple[Tensors, np.ndarray]:
        """Return what `loss` needs, and [tokens] flags of those that need an edit."""
        labels, at = extract_labels(layout, target), editable_tokens(layout, editable)
        return labelled("tags", at, labels[at]), labels != KEEP

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        """Return the cross-entropy of the labels, in which KEEP has its own weight."""
        at, labels = targets["tags"]
        return cross_entropy(self.out(states.at(at)), labels, keep_weight=self.keep_weight)

    def predict(
        self, encoded: EncodedDrafts, token_head: TokenHead, flagged: np.ndarray, decoding: Decoding
    ) -> tuple[np.ndarray, np.ndarray]:
        """Label the [tokens] that are `flagged`. Return the edited [slots, PITCHES] cells, and the confidence."""
        layout, at = encoded.layout, np.flatnonzero(flagged)
        odds = as_array(self.out(encoded.hidden(at)).float().log_softmax(-1))
        labels = np.zeros(len(layout), np.int64)
        labels[at] = (odds + decoding.keep_bias * (np.arange(odds.shape[1]) == KEEP)).argmax(1)
        edits = np.flatnonzero(labels[at])
        confidence = np.ones(len(layout.cells), np.float32)  # the labels of a slot act together: the weakest counts
        np.minimum.at(confidence, layout.slot[at[edits]], np.exp(odds[edits, labels[at[edits]]]))
        edited = decode_filter_reencode(layout.scheme, apply_labels(layout.scheme, layout.ids, labels))
        return edited.cells, confidence[:, None].repeat(PITCHES, axis=1)


class FactoredTagHead(nn.Module):
    """Chooses an operation for each note, and leaves pitches and patterns to the pointer.

    It makes as many of the changes that it wants as one label for each note can spell.
    """

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.keep_weight = config.keep_weight
        self.operation = nn.Linear(config.hidden_size, REPLACE + 1)

    @staticmethod
    def targets(layout: Layout, target: np.ndarray, editable: np.ndarray) -> tuple[Tensors, np.ndarray]:
        """Return what `loss` needs, and [tokens] flags of those that need an edit. A marker does if it lacks a note."""
        wanted, mine = target[layout.note_slot, layout.note_key], editable[layout.note_slot]
        operation = np.select([wanted == layout.note_pattern, wanted == 0], [KEEP, DELETE], REPLACE)
        wrong = np.zeros(len(layout), bool)
        wrong[layout.note_at] = operation[:, None] != KEEP
        wrong[layout.marker_at] = ((target != 0) & (layout.cells == 0)).any(1)
        return labelled("tags", layout.note_at[mine, 0], operation[mine]), wrong

    def loss(self, states: States, token_head: TokenHead, targets: Tensors) -> Tensor:
        """Return the cross-entropy of the operations, in which KEEP has its own weight, plus the pointer's loss."""
        at, operations = targets["tags"]
        loss = cross_entropy(self.operation(states.at(at)), operations, keep_weight=self.keep_weight)
        return loss + token_head.loss(states, targets)  # type: ignore[arg-type]

    def predict(
        self, encoded: EncodedDrafts, token_head: PointerTokenHead, flagged: np.ndarray, decoding: Decoding
    ) -> tuple[np.ndarray, np.ndarray]:
        """Label the [tokens] that are `flagged`. Return the edited [slots, PITCHES] cells, and the confidence."""
        layout = encoded.layout
        cells, confidence = layout.cells.copy(), np.zeros(layout.cells.shape, np.float32)
        note = np.flatnonzero(flagged[layout.note_at[:, 0]])
        slot, key = layout.note_slot[note], layout.note_key[note]
        odds = as_array(self.operation(encoded.hidden(layout.note_at[note, 0])).float().softmax(-1))
        operation = (odds * [np.exp(decoding.keep_bias), 1, 1]).argmax(1)

        gone, reshaped = operation == DELETE, operation == REPLACE
        cells[slot[gone], key[gone]], confidence[slot[gone], key[gone]] = 0, odds[gone, DELETE]
        replaced = token_head.choose_patterns(encoded, slot[reshaped], key[reshaped], odds[reshaped, REPLACE], decoding)
        added = token_head.fill(encoded, layout.cells, Holes(), decoding)
        for new in (replaced, added[flagged[layout.marker_at[added.slot]]]):
            cells[new.slot, new.key], confidence[new.slot, new.key] = new.pattern, new.confidence
        return after_one_round(layout, cells), confidence


TAG_HEADS: dict[str, type[LinearTagHead | FactoredTagHead]] = {"linear": LinearTagHead, "pointer": FactoredTagHead}
