"""The head that says of each struck note whether it is right, is an extra one, or was meant as another pitch.

SeqTag deletes a wrong note and adds the right one, and nothing ties the two together. This head ranks every pitch for
every note, which gives a repair even where the tags are unsure, and a next best.
"""

import math

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.decoding.repairs import EXTRA, INTERVALS, RIGHT, Onsets
from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.networks.grid_encoder import GridStates
from beatedit_hf.modeling.networks.losses import cross_entropy
from beatedit_hf.modeling.networks.pointer import PointerTokenHead
from beatedit_hf.modeling.networks.tensors import Tensors, rows
from beatedit_hf.music.roll import ONSET, PITCHES, STATES, STEPS, VOICES

_RIGHT_PRIOR = 4.0  # the logit of a right note before training
_WIDEST_UNISON = 4  # semitones from a wrong note to another staff's note that it was meant to double


class RepairHead(nn.Module):
    """Gives each onset a logit for each of `INTERVALS`, where 0 means right, and one for being extra."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        width = config.hidden_size
        self.step, self.dense = nn.Embedding(STEPS, width), nn.Linear(width, width)
        self.out = nn.Linear(width, EXTRA + 1 + config.cell_size)

    @staticmethod
    def targets(drafts: Drafts, target: np.ndarray, editable: np.ndarray) -> Arrays:
        """Return what `loss` needs: the class of each onset of the `editable` slots, given the `target` cells."""
        onsets = Onsets.of(drafts.layout, editable)
        return {"repairs": np.stack([onsets.note, onsets.step, _labels(drafts, onsets, target)])}

    def loss(self, states: GridStates, pointer: PointerTokenHead, targets: Tensors) -> Tensor:
        """Return the mean cross-entropy over the onsets."""
        note, step, labels = targets["repairs"]
        return cross_entropy(self.logits(states, pointer, note, step), labels)

    def logits(self, states: GridStates, pointer: PointerTokenHead, note: Tensor, step: Tensor) -> Tensor:
        """Return [onsets, EXTRA + 1] for the onsets on a `step` of a `note`."""
        features, cells = states.features, states.cells
        hidden = self.dense(states.at(features["note_at"][note])) + self.step(step)
        logits, query = self.out(functional.gelu(hidden)).split([EXTRA + 1, cells.shape[-1]], dim=1)

        intervals = torch.arange(EXTRA, device=note.device) - RIGHT
        key = features["note_facts"][note, :1] + intervals  # [onsets, INTERVALS]
        cell = features["note_slot"][note, None] * PITCHES + key.clamp(0, PITCHES - 1)
        fit = (query[:, None] @ rows(cells.flatten(0, 1), cell).mT)[:, 0].float() / math.sqrt(cells.shape[-1])
        # The pointer already knows which pitches a beat lacks. It says nothing of those that sound.
        lacking = rows((pointer.presence(states) * (features["cells"] == 0)).flatten(), cell)
        prior = torch.where((key >= 0) & (key < PITCHES), _RIGHT_PRIOR * (intervals == 0), -1e4)
        return logits.float() + functional.pad(fit + lacking / 2 + prior, (0, 1))


def _labels(drafts: Drafts, onsets: Onsets, target: np.ndarray) -> np.ndarray:
    """Return the class of each onset. A wrong one was meant as the nearest pitch that its step lacks."""
    labels = np.full(len(onsets.note), RIGHT)
    wrong = np.flatnonzero(STATES[target[onsets.slot, onsets.key], onsets.step] != ONSET)
    slot, key, step = onsets.slot[wrong], onsets.key[wrong], onsets.step[wrong]

    def struck(cells: np.ndarray, slots: np.ndarray) -> np.ndarray:  # [wrong, INTERVALS]
        return (
            STATES[np.pad(cells, ((0, 0), (12, 12)))[slots[:, None], key[:, None] + 12 + INTERVALS], step[:, None]]
            == ONSET
        )

    lacking = struck(target, slot) & ~struck(drafts.layout.cells, slot)
    # A note that is alone on its staff is no extra one. If nothing is lacking, it should have doubled another staff.
    doubled = (struck(target, slot) | struck(target, slot ^ 1)) & (np.abs(INTERVALS) <= _WIDEST_UNISON)
    doubled &= _alone_on_staff(drafts, slot, key, step)[:, None] & (INTERVALS != 0)
    meant = np.where(lacking.any(1, keepdims=True), lacking, doubled)
    labels[wrong] = np.where(meant.any(1), np.where(meant, np.abs(INTERVALS), PITCHES).argmin(1), EXTRA)
    return labels


def _alone_on_staff(drafts: Drafts, slot: np.ndarray, key: np.ndarray, step: np.ndarray) -> np.ndarray:
    staves = np.concatenate([np.zeros_like(w.cells) if w.staves is None else w.staves for w in drafts.windows])
    beat, own = slot // VOICES, staves.reshape(-1, PITCHES)[slot, key]
    struck = STATES[drafts.layout.cells.reshape(staves.shape)[beat], step[:, None, None]] == ONSET
    return (own > 0) & ((struck & (staves[beat] == own[:, None, None])).sum((1, 2)) == 1)
