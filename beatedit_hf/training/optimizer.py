"""Muon for the transformer blocks' matrices and AdamW for everything else, as one optimizer."""

from collections.abc import Callable
from typing import Any

import torch
from torch import nn


class MuonAdamW(torch.optim.Optimizer):
    """Holds the groups and the state itself, so that a scheduler or a checkpoint sees one optimizer."""

    def __init__(self, model: nn.Module, muon_lr: float, adamw_lr: float, weight_decay: float = 0.01) -> None:
        matrices, others = [], []
        for name, parameter in model.named_parameters():
            (matrices if ".layers." in name and parameter.ndim == 2 else others).append(parameter)
        self._parts = (
            torch.optim.Muon(matrices, muon_lr, weight_decay),
            torch.optim.AdamW(others, adamw_lr, (0.9, 0.98), weight_decay=weight_decay, fused=True),
        )
        super().__init__([part.param_groups[0] for part in self._parts], {})

    def step(self, closure: Callable[[], float] | None = None) -> Any:
        for part, group in zip(self._parts, self.param_groups, strict=True):
            part.param_groups, part.state = [group], self.state
            part.step()
