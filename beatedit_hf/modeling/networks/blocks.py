"""Transformer layers that attend inside blocks of tokens, with rotary positions over time and pitch.

Every other layer shifts its blocks by half. Context thus widens with depth, and the cost stays linear.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional
from transformers.modeling_layers import GradientCheckpointingLayer

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.grid import HEAD_SIZE


class Block(GradientCheckpointingLayer):
    """One pre-norm layer: attention inside each block, and a feed-forward network with a squared ReLU."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        width = config.hidden_size
        self.attention_norm, self.feed_norm = nn.LayerNorm(width), nn.LayerNorm(width)
        self.qkv, self.mix = nn.Linear(width, 3 * width, bias=False), nn.Linear(width, width, bias=False)
        self.up = nn.Linear(width, config.intermediate_size, bias=False)
        self.down = nn.Linear(config.intermediate_size, width, bias=False)
        self.dropout = nn.Dropout(config.dropout)

    def forward(self, hidden: Tensor, cos: Tensor, sin: Tensor, mask: Tensor) -> Tensor:
        """Map [blocks, block_size, hidden_size] to the same.

        `cos` and `sin` are [blocks, block_size, 1, 1, 16], and `mask` is added to the attention scores.
        """
        # each [blocks, heads, block_size, HEAD_SIZE]
        query, key, value = (part.transpose(1, 2) for part in self._project(self.attention_norm(hidden), cos, sin))
        if self.training and query.is_cpu and query.dtype == torch.bfloat16:  # the fused backward is slow there
            mixed = (query @ key.mT * HEAD_SIZE**-0.5 + mask).softmax(-1).to(value.dtype) @ value
        else:
            mixed = functional.scaled_dot_product_attention(query, key, value, mask.to(query.dtype))
        hidden = hidden + self.dropout(self.mix(mixed.transpose(1, 2).flatten(2)))
        active = self.up(self.feed_norm(hidden)).relu_()
        squared = active.square() if torch.is_grad_enabled() else active.mul_(active)  # which saves memory traffic
        return hidden + self.dropout(self.down(squared))

    def _project(self, hidden: Tensor, cos: Tensor, sin: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return queries, keys and values. The first two are rotated, each half of a head with the other."""
        if _is_plain(self.qkv) and not torch.compiler.is_compiling():
            # With the halves interleaved, which no dot product notices, the rotation is one complex product.
            turning, value = self.qkv.weight.tensor_split([2 * self.qkv.in_features])
            paired = torch.cat([turning.unflatten(0, (-1, 2, HEAD_SIZE // 2)).transpose(1, 2).flatten(0, 2), value])
            turning, value = functional.linear(hidden, paired).unflatten(-1, (3, -1, HEAD_SIZE)).split([2, 1], dim=2)
            pairs, turns = torch.view_as_complex(turning.float().unflatten(-1, (-1, 2))), torch.complex(cos, sin)
            rotated = torch.view_as_real(pairs * turns if torch.is_grad_enabled() else pairs.mul_(turns)).flatten(-2)
        else:
            turning, value = self.qkv(hidden).unflatten(-1, (3, -1, HEAD_SIZE)).split([2, 1], dim=2)
            first, second = turning.chunk(2, dim=-1)
            rotated = torch.cat([first * cos - second * sin, second * cos + first * sin], dim=-1)
        query, key = rotated.to(value.dtype).unbind(2)
        return query, key, value.squeeze(2)


def _is_plain(layer: nn.Module) -> bool:
    """Return whether a layer's weights say all that it does. An adapter, a quantised layer or a hook must be called."""
    hooks = (getattr(layer, f"_{kind}_hooks", True) for kind in ("forward", "forward_pre", "backward"))
    return type(layer) is nn.Linear and "forward" not in vars(layer) and not any(hooks)


class BlockStack(nn.Module):
    """The layers of the grid encoder, and their final norm."""

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__()
        self.size = config.block_size
        self.layers = nn.ModuleList(Block(config) for _ in range(config.num_hidden_layers))
        self.norm = nn.LayerNorm(config.hidden_size)

    def forward(self, hidden: Tensor, angles: Tensor, groups: Tensor, every_layer: bool = False) -> list[Tensor]:
        """Return a list that ends with the final states. With `every_layer`, each layer's input comes before.

        Args:
            hidden: [blocks, block_size, hidden_size].
            angles: [2, blocks, block_size, 16] cosines and sines.
            groups: [2, blocks, block_size], for the straight and the shifted layers. A token attends to its group.
        """
        half, views, states = self.size // 2, [], []
        for shifted in (0, 1):
            cos, sin = (_shifted(table, shifted * half)[:, :, None, None] for table in angles.float())
            group = _shifted(groups[shifted], shifted * half)[:, None, :, None]
            keys = group.mT  # a straight block holds one group and padding, so one row of its mask serves all
            views.append((cos, sin, torch.where(keys == group if shifted else keys >= 0, 0.0, -1e4)))
        for depth, layer in enumerate(self.layers):
            states += [hidden] if every_layer else []
            shift = depth % 2 * half
            hidden = _shifted(layer(_shifted(hidden, shift), *views[depth % 2]), -shift)
        return [*states, self.norm(hidden)]


def _shifted(blocks: Tensor, places: int) -> Tensor:
    """Move the tokens of [blocks, block_size, ...] along by some `places`. Those at the end wrap around."""
    return blocks.flatten(0, 1).roll(places, 0).view(blocks.shape) if places else blocks
