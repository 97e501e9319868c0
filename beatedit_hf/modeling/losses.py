"""Losses that are zero, not undefined, on a batch with nothing to learn."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional


def cross_entropy(logits: Tensor, labels: np.ndarray, smoothing: float = 0.0, keep_weight: float = 1.0) -> Tensor:
    """Return the mean cross-entropy, in which label 0 counts `keep_weight` times."""
    target = torch.as_tensor(labels, dtype=torch.long, device=logits.device)
    losses = functional.cross_entropy(logits.float(), target, reduction="none", label_smoothing=smoothing)
    weights = torch.where(target == 0, keep_weight, 1.0)
    return (losses * weights).sum() / weights.sum().clamp(min=1e-6)


def focal_loss(logits: Tensor, labels: np.ndarray, gamma: float) -> Tensor:
    """Return the mean cross-entropy, turned down where the right label is already likely."""
    target = torch.as_tensor(labels, dtype=torch.long, device=logits.device)
    losses = functional.cross_entropy(logits.float(), target, reduction="none")
    return ((1 - (-losses).exp()) ** gamma * losses).sum() / max(len(labels), 1)
