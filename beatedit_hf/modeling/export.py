"""Export a model as one graph for pieces of any length."""

from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor, nn
from torch.export import Dim


class _TakingOneDict(nn.Module):
    """`torch.export` cannot give dynamic shapes to the tensors in a `**kwargs`, nor save a `ModelOutput`."""

    def __init__(self, model: nn.Module) -> None:
        super().__init__()
        self.model = model

    def forward(self, inputs: dict[str, Tensor]) -> dict[str, Any]:
        return dict(self.model(**inputs, return_dict=True))


def export_model(model: nn.Module, example: Mapping[str, Tensor]) -> torch.export.ExportedProgram:
    """Return `torch.export`'s program for `model`, in which every length is dynamic.

    Its module takes one dict like `example`, and returns the model's outputs as a dict.

    Args:
        example: what `model.prepare` or a collator gives. Torch takes a length of 0 or 1 for a constant, so it should
            hold a few bars, and two pieces if the graph is to take batches.
    """
    shapes = {name: [Dim.AUTO if size > 1 else None for size in tensor.shape] for name, tensor in example.items()}
    return torch.export.export(_TakingOneDict(model), (dict(example),), dynamic_shapes=(shapes,))
