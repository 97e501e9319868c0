"""The optional inputs of the grid encoder: key signatures, staves and the source of the notes."""

from torch import Tensor, nn

from beatedit_hf.modeling.features.notation import STAFF_FEATURES
from beatedit_hf.modeling.networks.tensors import Tensors
from beatedit_hf.music.provenance import SOURCES
from beatedit_hf.music.roll import MOST_SHARPS

_SIGNATURES = 2 * MOST_SHARPS + 1


class ZeroEmbedding(nn.Embedding):
    """An embedding that a model initialises with zeros."""


class ZeroLinear(nn.Linear):
    """A linear layer that a model initialises with zeros."""


class NotationInputs(nn.Module):
    """Turns what is known beyond the cells into terms that are added to the encoder's inputs.

    What is not known adds nothing. The weights start at zero, so a trained model can be given them unharmed.
    """

    def __init__(self, cell_width: int, width: int) -> None:
        super().__init__()
        self.class_degree = ZeroEmbedding(1 + 12, cell_width)
        self.note_degree = ZeroEmbedding(1 + 12, width)
        self.signed_degree = ZeroEmbedding(1 + 3 * 12, width)  # in a key with flats, with none, or with sharps
        self.signature = ZeroEmbedding(1 + _SIGNATURES, width)
        self.source = ZeroEmbedding(1 + len(SOURCES), width)
        self.staff = ZeroLinear(STAFF_FEATURES, width, bias=False)

    def forward(self, features: Tensors) -> tuple[Tensor, Tensor, Tensor]:
        """Return the terms for [slots, 12] pitch classes, for slots and for notes, from `notation_features`."""
        return (
            _look_up(self.class_degree, features["class_degree"]),
            _look_up(self.signature, features["signature"]) + _look_up(self.source, features["source"]),
            _look_up(self.note_degree, features["note_degree"])
            + _look_up(self.signed_degree, features["signed_degree"])
            + self.staff(features["staff"].to(self.staff.weight.dtype)),
        )


def _look_up(table: nn.Embedding, index: Tensor) -> Tensor:
    """Return the rows of `table`, and zeros for index 0."""
    return table(index) * (index[..., None] > 0)
