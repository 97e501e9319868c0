"""An endless supply of drafts, from pieces at hand or from a stream."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import datasets
import numpy as np
import torch

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.modeling.tasks import task_id
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.provenance import SOURCE_OF_CORPUS
from beatedit_hf.music.roll import Roll
from beatedit_hf.training.drafts.augment import Passage
from beatedit_hf.training.drafts.epochs import EpochAware
from beatedit_hf.training.drafts.examples import Example, Mix, make_example
from beatedit_hf.training.drafts.pairs import pair_example
from beatedit_hf.training.drafts.paper_examples import paper_example

ALL_TASKS = {"correction": 0.47, "editing": 0.25, "completion": 0.27, "pretraining": 0.01}


class DraftDataset(EpochAware, torch.utils.data.Dataset[Example]):
    """Corrupted windows of `pieces`. Each is drawn from the seed, the epoch and its index, and from nothing else.

    Where the pieces come with real drafts, those take the place of corruption.

    Args:
        pieces: what `load_pieces` gives.
        config: that of the model to train, which says how much music it reads around a window.
        task: a task, "all", or the share of each task.
        examples: how many make an epoch; by default, enough to cover the pieces about once.
        window: the most notes and markers in an example.
        mix: which corruptions make the drafts.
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
        if not len(pieces):
            raise MusicFileError("There are no pieces to draw examples from.")
        super().__init__()
        self.pieces, self.seed = pieces, seed
        self._drafter = _Drafter(config, _task_shares(task), window, mix or Mix())
        notes = np.array(pieces["notes"][:], np.float64)
        self.examples = examples or max(int(2 * notes.sum() / window), len(pieces))
        self._cumulative = np.cumsum(_weights(notes, np.array(pieces["corpus"][:]), corpus_shares or {}))

    @property
    def pieces(self) -> datasets.Dataset:
        """The pieces that are drawn from."""
        return self._table.with_format("numpy")

    @pieces.setter
    def pieces(self, pieces: datasets.Dataset) -> None:
        self._table = pieces.with_format("arrow")  # its rows are read several times as fast

    def __len__(self) -> int:
        return self.examples

    def __getitem__(self, index: int) -> Example:
        if not 0 <= index < len(self):
            raise IndexError(index)
        rng = np.random.default_rng([self.seed, self.epoch, index])
        return self._drafter.draw(self.draw_piece(rng), rng)

    def draw_piece(self, rng: np.random.Generator) -> Mapping[str, Any]:
        """Return the row of a random piece, by the shares of the corpora and the lengths of their pieces."""
        row = self._table[int(np.searchsorted(self._cumulative, rng.random() * self._cumulative[-1]))]
        return {name: _value_of(column[0]) for name, column in zip(row.column_names, row.columns, strict=True)}


class DraftStream(torch.utils.data.IterableDataset[Example]):
    """Like `DraftDataset`, for pieces that arrive one by one. It starts the stream again whenever it ends.

    An example is made when it is first read, so each of several processes pays only for those that it keeps.

    Args:
        pool: how many of the latest pieces are held and drawn from.
        draws: the examples drawn for each piece that arrives.
    """

    def __init__(
        self,
        pieces: datasets.IterableDataset,
        config: BeatEditConfig,
        task: str | Mapping[str, float] = "correction",
        *,
        window: int = 384,
        mix: Mix | None = None,
        seed: int = 0,
        pool: int = 512,
        draws: int = 2,
    ) -> None:
        self.pieces, self.seed, self.pool, self.draws = pieces.with_format("numpy"), seed, pool, draws
        self._drafter = _Drafter(config, _task_shares(task), window, mix or Mix())

    def __iter__(self) -> Iterator[Example]:
        worker = torch.utils.data.get_worker_info()
        rng = np.random.default_rng([self.seed, worker.id if worker else 0])
        held: list[Mapping[str, Any]] = []
        while True:
            for piece in self.pieces:
                held = [*held[len(held) >= self.pool :], piece]
                for own in rng.spawn(self.draws):
                    yield _Deferred(partial(self._drafter.draw, held[rng.integers(len(held))], own))
            if not held and worker and worker.id:  # there are more workers than shards
                return
            if not held:
                raise MusicFileError("The stream holds no music that can be used.")


def shares_drawn(pieces: datasets.Dataset, corpus_shares: Mapping[str, float]) -> dict[str, float]:
    """Return the share of a `DraftDataset`'s examples that each corpus gives, the largest first."""
    corpus = np.array(pieces["corpus"][:])
    names, group = np.unique(corpus, return_inverse=True)
    totals = np.bincount(group, _weights(np.array(pieces["notes"][:], np.float64), corpus, corpus_shares))
    return {str(names[index]): float(totals[index] / totals.sum()) for index in np.argsort(-totals, kind="stable")}


class _Deferred(Example):
    def __init__(self, make: Callable[[], Example]) -> None:
        self._make = make

    @cached_property
    def _made(self) -> Example:
        return self._make()

    @property
    def draft(self) -> Excerpt:
        return self._made.draft

    @property
    def target(self) -> Roll:
        return self._made.target


@dataclass(frozen=True)
class _Drafter:
    config: BeatEditConfig
    tasks: Mapping[str, float]
    window: int
    mix: Mix

    def draw(self, piece: Mapping[str, Any], rng: np.random.Generator) -> Example:
        shares = np.array(list(self.tasks.values()))
        task = list(self.tasks)[rng.choice(len(shares), p=shares / shares.sum())]
        is_pair = piece.get("draft_key") is not None and np.ndim(piece["draft_key"]) == 1
        if is_pair and piece["corpus"] in SOURCE_OF_CORPUS and "correction" in self.tasks:
            task = "correction"
        real = pair_example(piece, task, self.config, self.window, self.mix.vary, rng) if is_pair else None
        make = paper_example if self.mix.as_published else make_example
        return real or make(Passage.of_row(piece), task, self.config, self.window, self.mix, rng)


def _value_of(cell: Any) -> Any:
    """Return a cell of an Arrow table as an array if it holds a list, and otherwise as a plain value."""
    values = getattr(cell, "values", None)
    return cell.as_py() if values is None else values.to_numpy(zero_copy_only=False)


def _task_shares(task: str | Mapping[str, float]) -> Mapping[str, float]:
    shares = ALL_TASKS if task == "all" else {task: 1.0} if isinstance(task, str) else task
    for name in shares:
        task_id(name)
    return shares


def _weights(notes: np.ndarray, corpus: np.ndarray, shares: Mapping[str, float]) -> np.ndarray:
    """A longer piece is drawn more often, but less than in proportion, since it repeats itself more."""
    shares = {name: share for name, share in shares.items() if name in corpus}
    weights, named = notes**0.7, np.isin(corpus, list(shares))
    for name, share in shares.items():
        weights[corpus == name] *= share / weights[corpus == name].sum()
    weights[~named] *= max(1 - sum(shares.values()), 0) / max(weights[~named].sum(), 1e-9)
    return weights
