"""Shrink prepared tensors without loss, for their way from a data loader's worker to the device.

Most features are zeros, and copying those from process to process would take longer than a GPU needs for the batch.
"""

import math
from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from beatedit_hf.modeling.networks.tensors import Tensors

_BITS, _LIKE = ":bits", ":like"
_SMALL = 2**14  # elements; unpacking fewer costs more than copying them


def packed(prepared: Mapping[str, Tensor]) -> Tensors:
    """Replace each large tensor by its values that are not zero, a bit for each place, and its shape and type.

    Every tensor keeps its first axis of length 1.
    """
    tensors = dict(prepared)
    for name, tensor in prepared.items():
        if tensor.numel() >= _SMALL:
            flat = tensor.numpy().ravel()
            values = flat.take(np.flatnonzero(is_set := flat != 0))
            tensors[name] = torch.from_numpy(_narrowed(values))[None]
            tensors[name + _BITS] = torch.from_numpy(np.packbits(is_set, bitorder="little"))[None]
            tensors[name + _LIKE] = tensor.new_empty(*tensor.shape, 0)
    return tensors


def unpacked(tensors: Mapping[str, Tensor]) -> Tensors:
    """Undo `packed`, on whatever device the tensors are. Those that were not packed stay as they are."""
    whole = {name: tensor for name, tensor in tensors.items() if not name.endswith((_BITS, _LIKE))}
    for name in (name.removesuffix(_BITS) for name in tensors if name.endswith(_BITS)):
        bits, like = tensors[name + _BITS], tensors[name + _LIKE]
        shape, places = like.shape[:-1], torch.arange(8, dtype=bits.dtype, device=bits.device)
        is_set = (bits[..., None] >> places & 1).view(torch.bool).flatten()[: math.prod(shape)]
        whole[name] = like.new_zeros(is_set.shape).masked_scatter_(is_set, tensors[name].to(like.dtype)).view(shape)
    return whole


def _narrowed(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind != "i":
        return values
    return values.astype(np.int16 if np.abs(values).max(initial=0) < 2**15 else np.int32)
