"""The step from NumPy to torch, and the indexing that the network is built from."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

Tensors = dict[str, Tensor]


def as_tensors(**arrays: np.ndarray) -> Tensors:
    """Return each array as a tensor on the CPU, under the same name. Most share their array's memory."""
    return {name: torch.from_numpy(np.ascontiguousarray(array)) for name, array in arrays.items()}


def as_array(tensor: Tensor) -> np.ndarray:
    """Return a tensor of any device and precision as float32 values, without its gradient."""
    return tensor.detach().float().cpu().numpy()


def prefixed(prefix: str, tensors: Mapping[str, Tensor]) -> Tensors:
    """Return `tensors` with `prefix` and an underscore before each name. `section` undoes this."""
    return {f"{prefix}_{name}": tensor for name, tensor in tensors.items()}


def section(prefix: str, tensors: Mapping[str, Tensor]) -> Tensors:
    """Return those of `tensors` that `prefixed` gave this `prefix`, under their own names."""
    return {name[len(prefix) + 1 :]: tensor for name, tensor in tensors.items() if name.startswith(f"{prefix}_")}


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
