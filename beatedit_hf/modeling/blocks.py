"""Transformer layers that attend inside blocks of tokens, with rotary positions over time and pitch.

Every other layer shifts its blocks by half. Context thus widens with depth, and the cost stays linear.
"""

import math

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from beatedit_hf.modeling.configuration import BeatEditConfig

_BEAT_PERIODS = (1, 2, 3, 4, 8, 12, 16, 32, 128)
_PITCH_PERIODS = (12, 4, 3, 12 / 5, 20, 48, 160)  # the first four repeat at the octave
_HEAD_SIZE = 2 * (len(_BEAT_PERIODS) + len(_PITCH_PERIODS))


def rotary_angles(beat: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Return [2, tokens, 16] cosines and sines. A marker, whose `key` is -1, has none for pitch."""
    turns = np.concatenate([beat[:, None] / _BEAT_PERIODS, key[:, None] / _PITCH_PERIODS], axis=1)
    angles = (2 * math.pi * turns).astype(np.float32)
    table = np.stack([np.cos(angles), np.sin(angles)])
    table[:, key < 0, len(_BEAT_PERIODS) :] = 0
    return table


class Block(nn.Module):
    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        width = config.hidden_size
        self.attention_norm, self.feed_norm = nn.LayerNorm(width), nn.LayerNorm(width)
        self.qkv, self.mix = nn.Linear(width, 3 * width, bias=False), nn.Linear(width, width, bias=False)
        self.up = nn.Linear(width, config.intermediate_size, bias=False)
        self.down = nn.Linear(config.intermediate_size, width, bias=False)
        self.dropout = nn.Dropout(config.dropout)

    def forward(self, hidden: Tensor, turns: Tensor, mask: Tensor) -> Tensor:
        """Map [blocks, block_size, hidden_size] to the same."""
        qkv = functional.linear(self.attention_norm(hidden), self._paired_qkv()).unflatten(-1, (3, -1, _HEAD_SIZE))
        turning, value = qkv.split([2, 1], dim=2)
        query, key = _rotate(turning, turns).permute(2, 0, 3, 1, 4)
        value = value.squeeze(2).transpose(1, 2)
        if self.training and query.is_cpu and query.dtype == torch.bfloat16:  # the fused backward is slow there
            mixed = (query @ key.mT * _HEAD_SIZE**-0.5 + mask).softmax(-1).to(value.dtype) @ value
        else:
            mixed = functional.scaled_dot_product_attention(query, key, value, mask.to(query.dtype))
        hidden = hidden + self.dropout(self.mix(mixed.transpose(1, 2).flatten(2)))
        active = self.up(self.feed_norm(hidden)).relu_()
        return hidden + self.dropout(self.down(_times(active, active)))

    def _paired_qkv(self) -> Tensor:
        """Return the weights with the two halves of each query and key interleaved, which no dot product notices."""
        turning, value = self.qkv.weight.tensor_split([2 * self.qkv.in_features])
        return torch.cat([turning.unflatten(0, (-1, 2, _HEAD_SIZE // 2)).transpose(1, 2).flatten(0, 2), value])


def _rotate(heads: Tensor, turns: Tensor) -> Tensor:
    """Turn each pair of values as a complex number."""
    pairs = torch.view_as_complex(heads.float().unflatten(-1, (-1, 2)))
    return torch.view_as_real(_times(pairs, turns)).flatten(-2).to(heads.dtype)


def _times(values: Tensor, factors: Tensor) -> Tensor:
    """Multiply, and save memory traffic by overwriting `values` where no gradient needs them."""
    return values * factors if values.requires_grad else values.mul_(factors)


class BlockStack(nn.Module):
    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.size = config.block_size
        self.layers = nn.ModuleList(Block(config) for _ in range(config.num_hidden_layers))
        self.norm = nn.LayerNorm(config.hidden_size)

    def forward(self, hidden: Tensor, angles: Tensor, attention_group: Tensor) -> Tensor:
        """Run [tokens, hidden_size] states, where `tokens` is a multiple of the block size.

        `attention_group` is [2, tokens], for the straight and the shifted layers. A token attends to its group.
        """
        half, views = self.size // 2, []
        for shifted in (0, 1):
            turns = torch.complex(*angles.float().roll(shifted * half, 1).unflatten(1, (-1, self.size, 1, 1)))
            group = attention_group[shifted].float().roll(shifted * half).view(-1, 1, self.size, 1)
            views.append((turns, (group - group.mT).abs_().clamp_(max=1).mul_(-1e4).to(hidden.dtype)))
        for depth, layer in enumerate(self.layers):
            shift = depth % 2 * half
            blocks = (hidden.roll(shift, 0) if shift else hidden).unflatten(0, (-1, self.size))
            hidden = layer(blocks, *views[depth % 2]).flatten(0, 1)
            hidden = hidden.roll(-shift, 0) if shift else hidden
        return self.norm(hidden)
