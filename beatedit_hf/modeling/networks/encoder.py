"""What the two encoders have in common, and what they hand to the heads."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor, nn

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.features.inputs import encoder_inputs, revision_inputs
from beatedit_hf.modeling.networks.tensors import Tensors, rows
from beatedit_hf.tokenization.layout import Layout
from beatedit_hf.tokenization.token_edits import TokenSequence


@dataclass(frozen=True, eq=False)
class States:
    """One pass of an encoder. The tokens of a batch stand end to end."""

    encoder: "Encoder"
    features: Tensors  # what it was given
    hidden: Tensor  # [tokens, hidden_size]
    layers: tuple[Tensor, ...]  # if asked for, the same after the embeddings and after each layer
    memo: Tensors  # what a head has worked out, for the next mechanism that asks

    def at(self, tokens: Tensor, revision: Tensors | None = None) -> Tensor:
        """Return the states of some `tokens` of the draft, or of the revision that `revision_inputs` described."""
        if revision is None:
            return rows(self.hidden, tokens)
        return rows(self.encoder.read_revision(revision, lambda: self.hidden), tokens)


class Encoder(nn.Module):
    """Maps the tensors of `encoder_inputs` to `States`, in torch alone."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.config = config

    def forward(self, features: Tensors, output_hidden_states: bool = False) -> States:
        """Return the states of every token, and with `output_hidden_states` those of every layer too."""
        raise NotImplementedError

    def read_revision(self, revision: Tensors, draft_states: Callable[[], Tensor]) -> Tensor:
        """Return [tokens, hidden_size] for the same beats with notes taken out or holes put in.

        `draft_states` may cost a pass over the draft, so only an encoder that reuses them calls it.
        """
        raise NotImplementedError

    def embedding_owner(self) -> tuple[nn.Module, str]:
        """Return the module that holds the input embeddings, and their attribute."""
        raise NotImplementedError


class EncodedDrafts:
    """Drafts with their encoder, for decoding, which goes back and forth between arrays and tensors.

    The encoder runs once, when its states are first needed, unless they are given.
    """

    def __init__(self, encoder: Encoder, drafts: Drafts, states: States | None = None) -> None:
        self.encoder, self.drafts, self.layout, self._given = encoder, drafts, drafts.layout, states
        self.device = next(encoder.parameters()).device

    @cached_property
    def states(self) -> States:
        """The encoder's states for the drafts."""
        if self._given:
            return self._given
        return self.encoder(self._on_device(self.drafts.features or encoder_inputs(self.encoder.config, self.drafts)))

    def hidden(self, at: np.ndarray, revision: Layout | TokenSequence | None = None) -> Tensor:
        """Return the states of the tokens `at`, in the draft or in a revision of it."""
        if revision is None:
            return self.states.at(self.tensor(at))
        inputs = self._on_device(revision_inputs(self.encoder.config, self.drafts, revision))
        return rows(self.encoder.read_revision(inputs, lambda: self.states.hidden), at)

    def after(self, cells: np.ndarray) -> "EncodedDrafts":
        """Return the same drafts with other [slots, PITCHES] cells, to be encoded afresh."""
        return EncodedDrafts(self.encoder, self.drafts.with_cells(cells))

    def tensor(self, array: np.ndarray) -> Tensor:
        """Return `array` on the encoder's device."""
        return torch.as_tensor(array, device=self.device)

    def _on_device(self, tensors: Tensors) -> Tensors:
        return {name: tensor.to(self.device) for name, tensor in tensors.items()}
