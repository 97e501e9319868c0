"""The step from NumPy to torch, and the indexing that the network is built from."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

Tensors = dict[str, Tensor]


def as_tensors(arrays: Mapping[str, np.ndarray], device: torch.device | None = None) -> Tensors:
    """Return each array as a tensor, under the same name. On the CPU, most share their array's memory."""
    return {name: torch.from_numpy(np.ascontiguousarray(array)).to(device) for name, array in arrays.items()}


def as_array(tensor: Tensor) -> np.ndarray:
    """Return a tensor of any device and precision as float32 values, without its gradient."""
    return tensor.detach().float().cpu().numpy()


def rows(table: Tensor, index: Tensor | np.ndarray) -> Tensor:
    """Return `table[index]`, by the route whose gradient is both fast and repeatable."""
    index = torch.as_tensor(index, device=table.device)
    return table.index_select(0, index.flatten()).view(*index.shape, *table.shape[1:])


def sums(values: Tensor, group: Tensor | np.ndarray, groups: int) -> Tensor:
    """Return [groups, ...] with the sum of the rows of [rows] or [rows, width] `values` that each `group` has."""
    columns = values.T if values.ndim == 2 else values  # adding along the last axis is the fast route
    index = torch.as_tensor(group, device=values.device).expand_as(columns)
    totals = columns.new_zeros(*columns.shape[:-1], groups).scatter_add(-1, index, columns)
    return totals.T if values.ndim == 2 else totals
