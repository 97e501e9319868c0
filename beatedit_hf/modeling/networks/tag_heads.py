"""The head that chooses SeqTag's labels, factored into operation, pitch and pattern.

In every method, `target` is [slots, PITCHES] cells and `editable` is [slots] flags.
"""

import numpy as np
from torch import Tensor, nn

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.modeling.networks.encoder import States
from beatedit_hf.modeling.networks.losses import cross_entropy
from beatedit_hf.modeling.networks.pointer import TokenHead
from beatedit_hf.modeling.networks.tensors import Tensors
from beatedit_hf.tokenization.labels import DELETE, KEEP, REPLACE
from beatedit_hf.tokenization.layout import Layout


def editable_tokens(layout: Layout, editable: np.ndarray) -> np.ndarray:
    """Return where the tokens of the `editable` slots stand. The frame is never among them."""
    return np.flatnonzero(np.append(editable, False)[layout.slot])


def labelled(name: str, at: np.ndarray, labels: np.ndarray) -> Arrays:
    """Return the tokens `at` and their `labels` as one [2, tokens] array of this `name`."""
    return {name: np.stack([at, labels])}


class FactoredTagHead(nn.Module):
    """Chooses an operation for each note, and leaves pitches and patterns to the pointer.

    It makes as many of the changes that it wants as one label for each note can spell.
    """

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.keep_weight = config.keep_weight
        self.operation = nn.Linear(config.hidden_size, REPLACE + 1)

    @staticmethod
    def targets(layout: Layout, target: np.ndarray, editable: np.ndarray) -> tuple[Arrays, np.ndarray]:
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
        return loss + token_head.loss(states, targets)
