"""What the two encoders have in common, and what they hand to the heads."""

from dataclasses import dataclass

from torch import Tensor, nn

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.networks.tensors import Tensors, rows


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
        return rows(self.encoder.read_revision(revision, self.hidden), tokens)


class Encoder(nn.Module):
    """Maps the tensors of `encoder_inputs` to `States`, in torch alone."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.config = config

    def forward(self, features: Tensors, output_hidden_states: bool = False) -> States:
        """Return the states of every token, and with `output_hidden_states` those of every layer too."""
        raise NotImplementedError

    def read_revision(self, revision: Tensors, draft: Tensor | None) -> Tensor:
        """Return [tokens, hidden_size] for the same beats with notes taken out or holes put in.

        The grid encoder needs the states of the `draft`.
        """
        raise NotImplementedError

    def embedding_owner(self) -> tuple[nn.Module, str]:
        """Return the module that holds the input embeddings, and their attribute."""
        raise NotImplementedError
