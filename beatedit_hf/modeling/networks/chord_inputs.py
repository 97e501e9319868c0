"""The grid encoder's optional input of chord symbols."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from beatedit_hf.modeling.features.chords import CLASS_CHORD_FEATURES, SLOT_CHORD_FEATURES
from beatedit_hf.modeling.networks.notation_inputs import ZeroLinear
from beatedit_hf.modeling.networks.tensors import Tensors, rows
from beatedit_hf.music.roll import PITCHES

_WIDTH = 64
_REGISTERS = (19, 27, 35, 43)  # the keys of E2, C3, G#3 and E4, below which a chord's tones may count differently


class ChordTerms(NamedTuple):
    """What is added to the encoder's own vectors. Each is zero for a beat without a chord."""

    for_classes: Tensor  # [slots, 12, cell_width]
    for_cells: Tensor  # [slots, PITCHES, cell_size]
    for_slots: Tensor  # [slots, width]
    for_notes: Tensor  # [notes, width]


class ChordInputs(nn.Module):
    """Turns chords into terms for the encoder. The last weights start at zero, so a trained model takes it unharmed."""

    def __init__(self, cell_width: int, cell_size: int, width: int) -> None:
        super().__init__()
        self.read_slot = nn.Linear(SLOT_CHORD_FEATURES, _WIDTH)
        self.read_class = nn.Linear(CLASS_CHORD_FEATURES, _WIDTH)
        self.to_class = ZeroLinear(_WIDTH, cell_width, bias=False)
        self.to_cell = ZeroLinear(_WIDTH, len(_REGISTERS) * cell_size, bias=False)
        self.to_slot = ZeroLinear(2 * _WIDTH, width, bias=False)
        self.to_note = ZeroLinear(_WIDTH, width, bias=False)

    def forward(self, features: Tensors) -> ChordTerms:
        """Return the terms for what `chord_features` describes."""
        known, slots, classes = (features[name].to(self.read_slot.weight) for name in ("known", "slots", "classes"))
        slots = self.read_slot(slots)
        classes = (self.read_class(classes) + slots[:, None]).relu() * known[:, None, None]

        keys = torch.arange(96, device=known.device).view(-1, 12)  # by octave and pitch class
        below = ((keys.new_tensor(_REGISTERS) - keys[..., None]) / 2).sigmoid().to(classes.dtype)
        by_register = self.to_cell(classes).unflatten(-1, (len(_REGISTERS), -1))
        return ChordTerms(
            self.to_class(classes),
            torch.einsum("ocr,scrv->socv", below, by_register).flatten(1, 2)[:, :PITCHES],
            self.to_slot(torch.cat([slots.relu() * known[:, None], classes.mean(1)], dim=1)),
            self.to_note(rows(classes.flatten(0, 1), features["note_classes"])),
        )
