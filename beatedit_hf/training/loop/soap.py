"""The optimizer that trains a new compact model."""

from collections.abc import Callable
from typing import Any

from pytorch_optimizer import SOAP
from torch import Tensor, nn

from beatedit_hf.training.loop.averaging import AveragingOptimizer

_WITHOUT_QR = ("mps",)  # kinds of device, whose decompositions the CPU makes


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

    @staticmethod
    def get_orthogonal_matrix(mat: Any) -> list[Tensor]:
        """Return the first eigenvectors of a weight's statistics. MPS has no `eigh`, and this is done only once."""
        return _moved(SOAP.get_orthogonal_matrix(_moved(mat, "cpu")), getattr(mat[0], "device", "cpu"))

    def get_orthogonal_matrix_qr(self, state: dict[str, Any], *args: Any) -> list[Tensor]:  # type: ignore[override]
        """Return the next eigenvectors, and reorder the `state` to match."""
        device = state["exp_avg_sq"].device
        if device.type not in _WITHOUT_QR:
            return super().get_orthogonal_matrix_qr(state, *args)
        on_cpu = {name: _moved(state[name], "cpu") for name in ("exp_avg_sq", "GG", "Q")}
        bases = super().get_orthogonal_matrix_qr(on_cpu, *args)
        state["exp_avg_sq"] = on_cpu["exp_avg_sq"].to(device)
        return _moved(bases, device)


def _moved(tensors: Any, device: Any) -> Any:
    return tensors.to(device) if isinstance(tensors, Tensor) else [_moved(tensor, device) for tensor in tensors]
