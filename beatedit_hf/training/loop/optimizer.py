"""Muon for the transformer blocks' matrices and AdamW for everything else, as one optimizer."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

from beatedit_hf.training.loop.averaging import AveragingOptimizer

_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)


class MuonAdamW(AveragingOptimizer):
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
        self._start_average(averaged_steps)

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
        self._update_average()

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
