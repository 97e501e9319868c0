"""Teach a model to rank whole beats, from the gaps that it fills in correct music."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.modeling.beat_candidates import Gap, gather_beats
from beatedit_hf.modeling.beat_features import describe_beats
from beatedit_hf.modeling.beat_ranker import BeatRanker
from beatedit_hf.modeling.tensors import Tensors, sums
from beatedit_hf.music.pulses import PULSE_STATES
from beatedit_hf.music.roll import ACCOMPANIMENT, ONSET

_WIDTH, _EPOCHS, _GAPS_A_STEP = 96, 4, 4
_SHARPNESS = 12.0


def lesson(gap: Gap, truth: np.ndarray) -> Tensors:
    """Return the features of the gap's candidates, and how near each comes to the [pulses, PITCHES] `truth`."""
    beats = describe_beats(gap, gather_beats(gap))
    right, onsets = truth[beats.row], (PULSE_STATES == ONSET) @ (1 << np.arange(8))

    def f1(found: np.ndarray, true: np.ndarray) -> np.ndarray:
        total = np.bitwise_count(found).sum(1) + np.bitwise_count(true).sum(1)
        return np.where(total > 0, 2 * np.bitwise_count(found & true).sum(1) / total.clip(1), 1)

    nearness = [f1(beats.patterns != 0, right != 0), f1(onsets[beats.patterns], onsets[right]), (beats.patterns == right).all(1)]
    halves = {name: each.half() if each.is_floating_point() else each for name, each in beats.features.items()}
    return halves | {"row": torch.from_numpy(beats.row), "nearness": torch.tensor(np.column_stack(nearness)).half()}


def train_ranker(lessons: Sequence[Tensors], seed: int) -> BeatRanker:
    with torch.random.fork_rng():
        torch.manual_seed(seed)
        ranker = BeatRanker(_WIDTH)
    rng = np.random.default_rng(seed)
    order = np.concatenate([rng.permutation(len(lessons)) for _ in range(_EPOCHS)])
    batches = np.array_split(order, max(len(order) // _GAPS_A_STEP, 1))
    optimizer = torch.optim.AdamW(ranker.parameters(), weight_decay=0.02, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.005, total_steps=len(batches) + 1, pct_start=0.05)
    for batch in batches:
        torch.stack([_loss(ranker, lessons[index]) for index in batch]).mean().backward()
        torch.nn.utils.clip_grad_norm_(ranker.parameters(), 1.0)
        optimizer.step()
        optimizer.zero_grad()
        schedule.step()
    return ranker.eval()


def _loss(ranker: BeatRanker, lesson: Tensors) -> Tensor:
    """Only the order of a pulse's candidates matters, so an error that they all share counts for little."""
    logits, nearness, row = ranker(lesson), lesson["nearness"].float(), lesson["row"]
    each = functional.binary_cross_entropy_with_logits(logits, nearness, reduction="none") @ torch.tensor([1.0, 1, 4])
    error, pulses = (logits.sigmoid() - nearness)[:, :2], int(row[-1]) + 1
    shared = sums(error, row, pulses) / row.bincount()[:, None]
    return each.mean() + 8 * (error - shared[row]).square().mean()
