"""Shrink prepared tensors without loss, for their way from a data loader's worker to the device.

Most features are zeros, and copying those from process to process would take longer than a GPU needs for the batch.
"""

import math
from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from beatedit_hf.modeling.networks.tensors import Tensors

_PARTS = _VALUES, _BITS, _LIKE = ":values", ":bits", ":like"
_SMALL = 2**14  # elements; unpacking fewer costs more than copying them


def packed(whole: Mapping[str, Tensor]) -> Tensors:
    """Replace each large tensor by its values that are not zero, a bit for each place, and its shape and type.

    The values and the bits get a first axis of length 1, as the prepared tensors have.
    """
    tensors = dict(whole)
    for name, tensor in whole.items():
        if tensor.numel() >= _SMALL:
            flat = tensors.pop(name).numpy().ravel()
            values = flat.take(np.flatnonzero(is_set := flat != 0))
            tensors[name + _VALUES] = torch.from_numpy(_narrowed(values))[None]
            tensors[name + _BITS] = torch.from_numpy(np.packbits(is_set, bitorder="little"))[None]
            tensors[name + _LIKE] = tensor.new_empty(*tensor.shape, 0)
    return tensors


def unpacked(tensors: Mapping[str, Tensor]) -> Tensors:
    """Undo `packed`, on whatever device the tensors are. Those that were not packed stay as they are."""
    whole = {name: tensor for name, tensor in tensors.items() if not name.endswith(_PARTS)}
    for name in (name.removesuffix(_BITS) for name in tensors if name.endswith(_BITS)):
        values, bits, like = (tensors[name + part] for part in _PARTS)
        shape, places = like.shape[:-1], torch.arange(8, dtype=bits.dtype, device=bits.device)
        is_set = (bits[..., None] >> places & 1).view(torch.bool).flatten()[: math.prod(shape)]
        whole[name] = like.new_zeros(is_set.shape).masked_scatter_(is_set, values.to(like.dtype)).view(shape)
    return whole


def _narrowed(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind != "i":
        return values
    return values.astype(np.int16 if np.abs(values).max(initial=0) < 2**15 else np.int32)
