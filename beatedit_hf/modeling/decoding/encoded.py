"""Drafts as a network has read them, and the questions that decoding then puts to it."""

from functools import cached_property

import numpy as np

from beatedit_hf.modeling.features.arrays import Arrays, softmax
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.features.inputs import encoder_inputs, revision_inputs
from beatedit_hf.modeling.network import Network
from beatedit_hf.tokenization.labels import KEEP
from beatedit_hf.tokenization.layout import Layout
from beatedit_hf.tokenization.token_edits import TokenSequence

LOOKED_UP = (  # the features that the pointer heads read again
    *("cells", "marker_at", "note_at", "note_facts", "note_index", "note_slot"),
    *("reference_patterns", "reference_weights", "echo_cells", "echo_rows"),
)


class EncodedDrafts:
    """Drafts with their network. Its encoder runs once, when the states are first needed."""

    def __init__(self, network: Network, drafts: Drafts) -> None:
        self.network, self.config, self.drafts, self.layout = network, network.config, drafts, drafts.layout

    @cached_property
    def states(self) -> Arrays:
        """What the "encoder" function returns, beside the features that its heads look up."""
        features = self.drafts.features or encoder_inputs(self.config, self.drafts)
        states = self.network.run("chord_encoder" if "chord_known" in features else "encoder", features)
        return states | {name: features[name] for name in LOOKED_UP if name in features}

    def hidden(self, revision: Layout | TokenSequence | None = None) -> np.ndarray:
        """Return the [tokens, hidden_size] states of the draft, or of a `revision` of it."""
        if revision is None:
            return self.states["hidden"]
        of_draft = {"hidden": self.hidden()} if self.config.encoder == "grid" else {}  # BERT reads it afresh
        return self.network.run("revision", revision_inputs(self.config, self.drafts, revision) | of_draft)["revised"]

    def logits(self, head: str, hidden: np.ndarray) -> np.ndarray:
        """Return what a linear `head` makes of `hidden` states."""
        return self.network.run(head, {"hidden": hidden})["logits"]

    def odds(self, head: str) -> np.ndarray:
        """Return the [tokens, classes] chances of a linear `head`. What is not editable is certain to be kept."""
        odds = softmax(self.logits(head, self.hidden()))
        odds[~np.append(self.drafts.editable, False)[self.layout.slot]] = np.arange(odds.shape[1]) == KEEP
        return odds

    def point(self, head: str, **places: np.ndarray) -> np.ndarray:
        """Return the logits of a `head` that reads all of the grid encoder's states, for some `places`."""
        return self.network.run(head, self.states | places)["logits"]

    def after(self, cells: np.ndarray) -> "EncodedDrafts":
        """Return the same drafts with other [slots, PITCHES] cells, to be encoded afresh."""
        return EncodedDrafts(self.network, self.drafts.with_cells(cells))
