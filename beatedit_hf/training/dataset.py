"""An endless supply of drafts, and the collator that turns them into a batch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import datasets
import numpy as np
import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.tasks import task_id
from beatedit_hf.tokenization.codec import encode
from beatedit_hf.training.examples import Example, Mix, make_example
from beatedit_hf.training.passages import Passage

IGNORED = -100
ALL_TASKS = {"correction": 0.47, "editing": 0.25, "completion": 0.27, "pretraining": 0.01}


class DraftDataset(torch.utils.data.Dataset[Example]):
    """Corrupted windows of `pieces`. Each is drawn from the seed, the epoch and its index, and from nothing else.

    Args:
        task: a task, "all", or the share of each task.
        examples: how many make an epoch; by default, enough to cover the pieces about once.
        window: the most notes and markers in an example.
        corpus_shares: the share of the examples that each named corpus gives. The others share the rest.
    """

    def __init__(
        self,
        pieces: datasets.Dataset,
        config: BeatEditConfig,
        task: str | Mapping[str, float] = "correction",
        *,
        examples: int | None = None,
        window: int = 384,
        mix: Mix | None = None,
        corpus_shares: Mapping[str, float] | None = None,
        seed: int = 0,
    ) -> None:
        self.pieces, self.config, self.window, self.mix = pieces.with_format("numpy"), config, window, mix or Mix()
        self.tasks = ALL_TASKS if task == "all" else {task: 1.0} if isinstance(task, str) else task
        self.seed, self.epoch = seed, 0
        notes = np.array(pieces["notes"][:], np.float64)
        self.examples = examples or max(int(2 * notes.sum() / window), len(pieces))
        self._cumulative = np.cumsum(_weights(notes, np.array(pieces["corpus"][:]), corpus_shares or {}))

    def set_epoch(self, epoch: int) -> None:
        self.epoch = epoch

    def __len__(self) -> int:
        return self.examples

    def __getitem__(self, index: int) -> Example:
        if not 0 <= index < len(self):
            raise IndexError(index)
        rng = np.random.default_rng([self.seed, self.epoch, index])
        piece = self.pieces[int(np.searchsorted(self._cumulative, rng.random() * self._cumulative[-1]))]
        shares = np.array(list(self.tasks.values()))
        task = list(self.tasks)[rng.choice(len(shares), p=shares / shares.sum())]
        return make_example(Passage.of_row(piece), task, self.config, self.window, self.mix, rng)


def _weights(notes: np.ndarray, corpus: np.ndarray, shares: Mapping[str, float]) -> np.ndarray:
    """A longer piece is drawn more often, but less than in proportion, since it repeats itself more."""
    weights, named = notes**0.7, np.isin(corpus, list(shares))
    for name, share in shares.items():
        weights[corpus == name] *= share / max(weights[corpus == name].sum(), 1e-9)
    weights[~named] *= max(1 - sum(shares.values()), 0) / max(weights[~named].sum(), 1e-9)
    return weights


@dataclass
class DraftCollator:
    """Tokenizes and pads examples into the arguments of `forward`."""

    config: BeatEditConfig

    def __call__(self, examples: Sequence[Example]) -> dict[str, Tensor]:
        scheme, drafts = self.config.tokens, [example.draft for example in examples]
        input_ids = _padded([encode(scheme, draft.roll) for draft in drafts], scheme.pad)
        return {
            "input_ids": input_ids,
            "attention_mask": (input_ids != scheme.pad).long(),
            "labels": _padded([encode(scheme, example.target) for example in examples], IGNORED),
            "task_ids": torch.tensor([task_id(draft.task) for draft in drafts]),
            "window": torch.tensor([draft.window.indices(len(draft.roll))[:2] for draft in drafts]),
            "editable": _padded([draft.editable for draft in drafts], False),
        }


def _padded(arrays: Sequence[np.ndarray], value: int) -> Tensor:
    return pad_sequence([torch.from_numpy(array) for array in arrays], batch_first=True, padding_value=value)
