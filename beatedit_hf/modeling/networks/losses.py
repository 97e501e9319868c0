"""Losses that are zero, not undefined, on a batch with nothing to learn."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional


def cross_entropy(
    logits: Tensor, labels: Tensor | np.ndarray, smoothing: float = 0.0, keep_weight: float = 1.0
) -> Tensor:
    """Return the mean cross-entropy of [rows, classes] `logits`. Rows whose label is -100 do not count.

    Args:
        smoothing: the share of each label that is spread evenly over all classes.
        keep_weight: how many times a row with label 0 counts.
    """
    target = torch.as_tensor(labels, device=logits.device).long()
    losses = functional.cross_entropy(logits.float(), target, reduction="none", label_smoothing=smoothing)
    weights = torch.where(target == 0, keep_weight, 1.0) * (target >= 0)
    return (losses * weights).sum() / weights.sum().clamp(min=1e-6)


def focal_loss(logits: Tensor, labels: Tensor | np.ndarray, gamma: float) -> Tensor:
    """Return the mean cross-entropy, in which a row counts (1 - p) ** `gamma` times if its label has a chance of p."""
    target = torch.as_tensor(labels, device=logits.device).long()
    losses = functional.cross_entropy(logits.float(), target, reduction="none")
    return ((1 - (-losses).exp()) ** gamma * losses).sum() / torch.ones_like(losses).sum().clamp(min=1)
