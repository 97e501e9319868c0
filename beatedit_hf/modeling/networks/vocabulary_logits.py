"""Spell what the pointer heads expect as logits over the vocabulary, which is what a masked language model gives."""

import math

import torch
from torch import Tensor
from torch.nn import functional

from beatedit_hf.modeling.networks.grid_encoder import GridStates
from beatedit_hf.modeling.networks.pointer import PointerTokenHead
from beatedit_hf.modeling.networks.tensors import rows
from beatedit_hf.music.roll import PATTERNS, PITCHES
from beatedit_hf.tokenization.schemes import Scheme

_NEVER = -1e4
_LIKELIEST = 8  # the pitches of a slot whose patterns are worked out; under the others, all patterns count alike


def vocabulary_logits(scheme: Scheme, pointer: PointerTokenHead, states: GridStates) -> Tensor:
    """Return [tokens, vocabulary] log-probabilities of the note that each token's slot lacks.

    At a MASK that is the prediction for it. Control tokens are never predicted.
    """
    slot, floor, is_pattern = states.features["token_places"].unbind(1)
    presence = pointer.presence(states).masked_fill(states.features["cells"] != 0, _NEVER)
    best, slots = presence.topk(_LIKELIEST).indices, torch.arange(presence.shape[0], device=presence.device)
    logits = pointer.patterns(states, slots.repeat_interleave(_LIKELIEST), best.flatten())[:, 1:]
    patterns = presence.new_full((*presence.shape, PATTERNS - 1), -math.log(PATTERNS - 1))
    patterns = patterns.index_put((slots[:, None], best), logits.log_softmax(-1).unflatten(0, best.shape))
    patterns = functional.pad(patterns, (1, 0), value=_NEVER)  # [slots, PITCHES, PATTERNS]

    # [tokens, PITCHES] the pitch index that each position stands for, which must lie above the note below
    key = torch.arange(PITCHES, device=slot.device) + floor.clamp(min=0)[:, None] * scheme.relative
    cell = slot[:, None] * PITCHES + key.clamp(max=PITCHES - 1)
    position = rows(presence.flatten(), cell).masked_fill((key <= floor[:, None]) | (key >= PITCHES), _NEVER)
    position = position.log_softmax(-1)
    notes = position[..., None] + rows(patterns.flatten(0, 1), cell)
    if scheme.bundled:
        music = notes.flatten(1)
    else:
        second = is_pattern[:, None] > 0
        music = torch.cat([notes.logsumexp(1).masked_fill(~second, _NEVER), position.masked_fill(second, _NEVER)], 1)
    return functional.pad(music, (0, scheme.vocab_size - scheme.music_size), value=_NEVER)
