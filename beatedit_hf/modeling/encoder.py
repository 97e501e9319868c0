"""What an encoder is given, and what it hands to the heads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from torch import Tensor, nn

from beatedit_hf.music.roll import PITCHES, VOICES, Roll
from beatedit_hf.tokenization.codec import lay_out
from beatedit_hf.tokenization.layout import Layout
from beatedit_hf.tokenization.schemes import Scheme


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A window of beats to read, inside the music around it."""

    roll: Roll
    window: slice
    editable: np.ndarray  # [beats of the roll, VOICES] bool
    task: str
    source: str | None = None  # one of `SOURCES`, where it is known

    @property
    def gap(self) -> np.ndarray:
        """[beats, VOICES] the slots whose music is known to be missing."""
        return self.editable & (self.task == "completion")


class Drafts:
    """A batch of excerpts, whose windows stand end to end in one layout."""

    def __init__(self, scheme: Scheme, excerpts: Sequence[Excerpt]) -> None:
        self.excerpts = excerpts
        windows = [excerpt.roll[excerpt.window] for excerpt in excerpts]
        self.layout = lay_out(scheme, windows)
        self.example = np.arange(len(windows)).repeat([VOICES * len(window) for window in windows])  # [slots]
        self.editable = np.concatenate([excerpt.editable[excerpt.window].ravel() for excerpt in excerpts])
        self.gap = np.concatenate([excerpt.gap[excerpt.window].ravel() for excerpt in excerpts])

    def with_cells(self, cells: np.ndarray) -> "Drafts":
        """Return the batch with other [slots, PITCHES] cells in its windows."""
        excerpts = []
        for example, excerpt in enumerate(self.excerpts):
            whole = excerpt.roll.cells.copy()
            whole[excerpt.window] = cells[self.example == example].reshape(-1, VOICES, PITCHES)
            excerpts.append(replace(excerpt, roll=excerpt.roll.with_cells(whole)))
        return Drafts(self.layout.scheme, excerpts)


@dataclass(frozen=True, eq=False)
class States:
    hidden: Tensor  # [tokens, hidden_size]


class Encoder(nn.Module):
    """Maps drafts to `States`."""

    def read_revision(self, encoded: "EncodedDrafts", layout: Layout) -> Tensor:
        """Return [tokens, hidden_size] for the same beats with notes taken out or holes put in."""
        raise NotImplementedError


class EncodedDrafts:
    """An encoder's view of some drafts. The encoder runs once, when its states are first needed."""

    def __init__(self, encoder: Encoder, drafts: Drafts) -> None:
        self.encoder, self.drafts, self.layout = encoder, drafts, drafts.layout
        self.device = next(encoder.parameters()).device
        self.memo: dict[str, Tensor] = {}  # what a head has worked out, for the next mechanism that asks

    @cached_property
    def states(self) -> States:
        return self.encoder(self.drafts)

    def hidden(self, at: np.ndarray, revision: Layout | None = None) -> Tensor:
        """Return the states of the tokens `at`, in the draft or in a revision of it."""
        hidden = self.states.hidden if revision is None else self.encoder.read_revision(self, revision)
        return rows(hidden, at)

    def after(self, cells: np.ndarray) -> "EncodedDrafts":
        return EncodedDrafts(self.encoder, self.drafts.with_cells(cells))

    def tensor(self, array: np.ndarray) -> Tensor:
        return torch.as_tensor(array, device=self.device)


def rows(table: Tensor, index: np.ndarray) -> Tensor:
    """Return `table[index]`, by the route whose gradient is both fast and repeatable."""
    picked = table.index_select(0, torch.as_tensor(index.ravel(), device=table.device))
    return picked.view(*index.shape, *table.shape[1:])


def sums(values: Tensor, group: np.ndarray, groups: int) -> Tensor:
    """Return the sum of the rows of `values` in each group."""
    columns = values.T if values.ndim == 2 else values  # adding along the last axis is the fast route
    index = torch.as_tensor(group, device=values.device).expand_as(columns)
    totals = columns.new_zeros(*columns.shape[:-1], groups).scatter_add(-1, index, columns)
    return totals.T if values.ndim == 2 else totals


def as_array(tensor: Tensor) -> np.ndarray:
    return tensor.detach().float().cpu().numpy()
