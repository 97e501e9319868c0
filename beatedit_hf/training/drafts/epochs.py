"""Carry the number of the epoch to a data set that draws new examples in each, wherever its copies run."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import torch
from accelerate.data_loader import DataLoaderShard
from torch.utils.data import SequentialSampler


class EpochAware:
    """A data set with an `epoch`. It lies in shared memory, so that a loader's persistent workers see it change."""

    def __init__(self) -> None:
        self._epoch = torch.zeros((), dtype=torch.int64).share_memory_()

    @property
    def epoch(self) -> int:
        """The epoch whose examples are drawn, from 0."""
        return int(self._epoch)

    @epoch.setter
    def epoch(self, epoch: int) -> None:
        self._epoch.share_memory_().fill_(epoch)  # a copy or a pickle has come back unshared

    def set_epoch(self, epoch: int) -> None:
        """Draw the examples of this `epoch` from now on. `Trainer` calls this."""
        self.epoch = epoch


def _passing_on(set_epoch: Callable[[Any, int], None]) -> Callable[[Any, int], None]:
    """Extend the method of Accelerate's loader, which tells a data set nothing after a resume or in several processes.

    `Trainer` offers a data set no other hook. Loaders of any other data set behave as before.
    """

    @wraps(set_epoch)
    def extended(loader: Any, epoch: int) -> None:
        if not isinstance(loader.dataset, EpochAware):
            return set_epoch(loader, epoch)
        wanted = loader.dataset.epoch if _is_repeated_validation(loader) else epoch
        set_epoch(loader, epoch)
        return loader.dataset.set_epoch(wanted)

    return extended


def _is_repeated_validation(loader: Any) -> bool:
    """A loader that is kept for its workers counts its own passes as epochs, but validation drafts must not change."""
    sampler = loader.batch_sampler
    while hasattr(sampler, "batch_sampler"):
        sampler = sampler.batch_sampler
    counts_for_itself = loader.gradient_state.active_dataloader is loader
    in_order = isinstance(getattr(sampler, "sampler", None), SequentialSampler)
    return bool(loader.persistent_workers and in_order and counts_for_itself)


DataLoaderShard.set_epoch = _passing_on(DataLoaderShard.set_epoch)  # type: ignore[method-assign]
