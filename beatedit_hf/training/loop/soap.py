"""The optimizer that trains a new compact model."""

from collections.abc import Callable
from typing import Any

from pytorch_optimizer import SOAP
from torch import nn

from beatedit_hf.training.loop.averaging import AveragingOptimizer


class AveragedSoap(SOAP, AveragingOptimizer):
    """SOAP (Vyas et al., 2024) for every weight of `model`, with a moving average over about `averaged_steps`.

    It runs Adam on decorrelated gradients. That suits the grid encoder, whose input features are sparse and overlap.
    """

    def __init__(self, model: nn.Module, lr: float, weight_decay: float = 0.01, averaged_steps: int = 0) -> None:
        super().__init__(model.parameters(), lr, (0.95, 0.99), weight_decay=weight_decay)
        self._start_average(averaged_steps)

    def step(self, closure: Callable[[], float] | None = None) -> Any:
        """Update every weight that has a gradient. `closure` is not called."""
        super().step()
        self._update_average()
