"""Muon for the transformer blocks' matrices and AdamW for everything else, as one optimizer."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)


class MuonAdamW(torch.optim.Optimizer):
    """Trains the matrices of the transformer layers of `model` with Muon, and its other weights with AdamW.

    It holds the groups and the state itself, so that a scheduler or a checkpoint sees one optimizer.
    `torch.optim.Muon` always works in bfloat16, which on a CPU without it takes as long as the rest of a step.

    With `averaged_steps`, it also keeps a moving average of the weights over about so many steps. `eval` puts the
    average into the model and `train` takes it out again. `Trainer` calls both; call `eval` before the last save.
    """

    def __init__(
        self, model: nn.Module, muon_lr: float, adamw_lr: float, weight_decay: float = 0.01, averaged_steps: int = 0
    ) -> None:
        matrices: list[Tensor] = []
        others: list[Tensor] = []
        for name, parameter in model.named_parameters():
            (matrices if ".layer" in name and parameter.ndim == 2 else others).append(parameter)
        self._adamw = torch.optim.AdamW(others, adamw_lr, (0.9, 0.98), weight_decay=weight_decay, fused=True)
        muon = {"params": matrices, "lr": muon_lr, "weight_decay": weight_decay, "momentum": 0.95}
        super().__init__([self._adamw.param_groups[0], muon], {})
        self.averaged_steps = averaged_steps
        for group in self.param_groups if averaged_steps else ():
            # "spare" holds whichever of the weights and their average the model does not.
            group.update(spare=[weight.detach().clone() for weight in group["params"]], is_averaged=False, steps=0)

    def train(self) -> None:
        """Give the model the weights that are being trained."""
        self._swap(averaged=False)

    def eval(self) -> None:
        """Give the model the moving average of its weights, if one is kept."""
        self._swap(averaged=True)

    @torch.no_grad()
    def step(self, closure: Callable[[], float] | None = None) -> Any:
        """Update every weight that has a gradient. `closure` is not called."""
        adamw, muon = self.param_groups
        self._adamw.param_groups, self._adamw.state = [adamw], self.state
        self._adamw.step()

        by_shape = defaultdict(list)
        for matrix in muon["params"]:
            if matrix.grad is not None:
                by_shape[matrix.shape].append(matrix)
        for (height, width), matrices in by_shape.items():
            updates = _orthogonalised(torch.stack([self._nesterov(m, muon["momentum"]) for m in matrices]))
            for matrix, update in zip(matrices, updates, strict=True):
                matrix.mul_(1 - muon["lr"] * muon["weight_decay"])
                matrix.sub_(update, alpha=muon["lr"] * max(height / width, 1) ** 0.5)

        for group in self.param_groups if self.averaged_steps else ():
            group["steps"] += 1
            span = min(self.averaged_steps, 1 + group["steps"] / 10)  # early on, the weights change too fast for more
            group["spare"] = [
                mean.to(now).lerp_(now, 1 / span) for mean, now in zip(group["spare"], group["params"], strict=True)
            ]

    @torch.no_grad()
    def _swap(self, averaged: bool) -> None:
        for group in self.param_groups:
            if group.get("is_averaged", averaged) != averaged:
                incoming, group["spare"] = group["spare"], [weight.detach().clone() for weight in group["params"]]
                for weight, values in zip(group["params"], incoming, strict=True):
                    weight.copy_(values)
                group["is_averaged"] = averaged

    def _nesterov(self, matrix: Any, momentum: float) -> Tensor:
        velocity = self.state[matrix].setdefault("velocity", torch.zeros_like(matrix))
        return matrix.grad.lerp(velocity.lerp_(matrix.grad, 1 - momentum), momentum)


def _orthogonalised(matrices: Tensor) -> Tensor:
    """Bring the singular values of [count, height, width] matrices near 1."""
    if matrices.shape[1] > matrices.shape[2]:
        return _orthogonalised(matrices.mT).mT
    linear, cubic, quintic = _NEWTON_SCHULZ
    matrices = matrices / matrices.norm(dim=(1, 2), keepdim=True).clamp(min=1e-7)
    for _ in range(5):
        gram = matrices @ matrices.mT
        matrices = matrices.baddbmm(gram.baddbmm(gram, gram, beta=cubic, alpha=quintic), matrices, beta=linear)
    return matrices
