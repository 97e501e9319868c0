"""The loop that trains the two small networks beside the encoder: the beat ranker and the transcription network."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import torch
from torch import Tensor, nn

Example = TypeVar("Example")


class Schedule(NamedTuple):
    """One cycle of the learning rate, with AdamW."""

    epochs: int
    batch_size: int
    learning_rate: float
    weight_decay: float
    warm_up: float  # a share of the steps
    spare_steps: int = 0  # at the end of the cycle, which are not taken


def train_network(
    network: nn.Module,
    examples: Sequence[Example],
    loss_of: Callable[[list[Example]], Tensor],
    schedule: Schedule,
    rng: np.random.Generator,
) -> None:
    """Train `network` in place on shuffled batches of `examples`."""
    order = np.concatenate([rng.permutation(len(examples)) for _ in range(schedule.epochs)])
    batches = np.array_split(order, len(order) // schedule.batch_size)
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=schedule.weight_decay, fused=True)
    rates = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, schedule.learning_rate, len(batches) + schedule.spare_steps, pct_start=schedule.warm_up
    )
    for batch in batches:
        loss_of([examples[index] for index in batch]).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        optimizer.zero_grad()
        rates.step()
