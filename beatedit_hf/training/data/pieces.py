"""`load_pieces`: one split of a folder, a data set or a stream, as notes on the grid."""

import logging
import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from datasets import Dataset, IterableDataset

from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.files.text import printable
from beatedit_hf.training.data.folders import read_folder
from beatedit_hf.training.data.saved_datasets import is_hub_id, locate, open_tables, read_table

Data: TypeAlias = str | Path | Dataset | IterableDataset | Mapping[str, Any]
SPLIT_NAMES = {"train": ("train", "training"), "validation": ("validation", "valid", "val", "dev"), "test": ("test",)}
_HELD_OUT = 2**32 // 10  # a piece whose digest lies below this is for validation
_logger = logging.getLogger(__name__)


def load_pieces(
    data: Data,
    split: str = "train",
    *,
    only: Collection[str] = (),
    exclude: Collection[str] = (),
    stream: bool = False,
    num_proc: int | None = None,
) -> Any:
    """Return a `Dataset` with a row for each usable piece, or an `IterableDataset` for a stream.

    Files are read once and cached. Those that cannot be used are logged and left out.

    Args:
        data: a folder of music files, a data set on disk, the id of one on the Hub, or a `datasets` object.
        split: "train", "validation" or "test". Where `data` has no validation split, a tenth of the training pieces
            become one; of a single piece, it is empty.
        only, exclude: corpora to keep or to leave out. A corpus is a subfolder, or a value of the column `corpus`.
        stream: whether to read a data set as it is used, without storing it.
        num_proc: how many processes read; by default, as many as there are cores and work for. Where processes are
            not forked, as on Windows and macOS, the default is one, since each would run the calling script again.
            -1 uses the cores there too, and needs that script's work under `if __name__ == "__main__":`.
    """
    if split not in SPLIT_NAMES:
        raise OptionError(f"There is no split {split!r}; choose from {', '.join(SPLIT_NAMES)}.")
    label = str(data) if isinstance(data, str | Path) else "The data set"
    splits = _find_splits(data, stream)
    carve = split != "test" and "validation" not in splits
    source = "train" if carve else split
    if source not in splits:
        raise MusicFileError(f"{label} has no {source} split.")

    part, corpus_filter = splits[source], _CorpusFilter(only, exclude, quiet=source != split)
    if isinstance(part, Path):
        pieces = read_folder(part, corpus_filter.wants, num_proc)
    elif stream and isinstance(part, Dataset):
        pieces = read_table(part.to_iterable_dataset(), label)
    else:
        pieces = read_table(part, label, num_proc)
    if isinstance(pieces, IterableDataset):
        pieces = pieces.filter(corpus_filter.keeps, input_columns=["corpus", "problem"])
        return pieces.filter(partial(_streams_into, split), input_columns="key") if carve else pieces

    pieces = pieces.select(np.flatnonzero(list(map(corpus_filter.keeps, pieces["corpus"][:], pieces["problem"][:]))))
    if source == "train" and corpus_filter.corpora and (unknown := sorted({*only, *exclude} - corpus_filter.corpora)):
        raise OptionError(
            f"{label} has no corpus {unknown[0]!r}; it has {', '.join(sorted(corpus_filter.corpora)[:20])}."
        )
    if not len(pieces) and not (source == "validation" and "train" in splits):
        where = f" in its {source} split" if len(splits) > 1 else ""
        raise MusicFileError(f"{label} holds no music that can be used{where}.")
    return pieces.select(np.flatnonzero(_held_out(pieces) != (split == "train"))) if carve else pieces


@dataclass
class _CorpusFilter:
    """Lets through the usable pieces of the corpora wanted, and logs each of the unusable ones once."""

    only: Collection[str]
    exclude: Collection[str]
    quiet: bool
    corpora: set[str] = field(default_factory=set)
    problems: set[str] = field(default_factory=set)

    def wants(self, corpus: str) -> bool:
        self.corpora.add(corpus)
        return corpus not in self.exclude and (not self.only or corpus in self.only)

    def keeps(self, corpus: str, problem: str) -> bool:
        if self.wants(corpus) and problem and problem not in self.problems and not self.quiet:
            _logger.warning("Skipped: %s", printable(problem))
            self.problems.add(problem)
        return self.wants(corpus) and not problem


def _find_splits(data: Data, stream: bool) -> dict[str, Any]:
    """Return a folder or a table for each split that `data` has. Without any, all of it is for training."""
    whole: Any = data
    if isinstance(data, str | Path):
        whole = data if stream and is_hub_id(data) else locate(data)
        if not is_hub_id(whole) and not Path(whole).is_dir():
            raise MusicFileError(f"{data} is not a folder." if Path(whole).exists() else f"{data} does not exist.")
        whole = open_tables(whole, stream) or whole
    if isinstance(whole, Dataset | IterableDataset):
        return {"train": whole}
    parts = whole if isinstance(whole, Mapping) else {path.name: path for path in whole.iterdir() if path.is_dir()}
    splits = {
        split: part for name, part in parts.items() for split in SPLIT_NAMES if name.lower() in SPLIT_NAMES[split]
    }
    return splits or ({"train": whole} if isinstance(whole, Path) else {})


def _streams_into(split: str, keys: Any) -> bool:
    return (digest(keys) < _HELD_OUT) != (split == "train")


def _held_out(pieces: Dataset) -> np.ndarray:
    """Flag about a tenth of the pieces: never all of them, and at least one if there are two that differ."""
    digests = np.array(digests_of(pieces))
    return ((digests < _HELD_OUT) | (digests == digests.min())) & (digests < digests.max())


def digests_of(pieces: Dataset) -> list[int]:
    """Return the `digest` of each piece."""
    return [digest(row["key"]) for row in pieces.select_columns("key").with_format("numpy")]


def digest(keys: Any) -> int:
    """Return 32 bits for the column `key` of a piece. A copy has the same, also when it is renamed or transposed."""
    return zlib.crc32(np.diff(np.asarray(keys, np.int8)).tobytes())
