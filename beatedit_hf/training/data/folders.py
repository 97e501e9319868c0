"""Read a folder of music files once, in parallel, into a cached `datasets.Dataset`."""

import os
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import multiprocess
from datasets import Dataset, concatenate_datasets

from beatedit_hf import __version__
from beatedit_hf.music.files.folders import list_pieces
from beatedit_hf.training.data.rows import FEATURES, PAIR_FEATURES, Row, read_pair, read_row

ALL_CORES = -1
_MOST_CACHES = 32  # up to this many corpora get a cache each, so that changing one leaves the others read
_FILES_A_PROCESS = 100


class _Entry(NamedTuple):
    """A piece, or a draft and its final version. The stamp makes a changed file miss the cache."""

    corpus: str
    paths: tuple[str, ...]
    stamp: tuple[object, ...]


def read_folder(folder: Path, wanted: Callable[[str], bool], num_proc: int | None = None) -> Dataset:
    """Return a row for each piece of the `wanted` corpora, which are the subfolders.

    A folder or a corpus that holds `draft` and `final` gives a row for each pair of files of the same name.
    """
    entries = [_entry(corpus, *files) for corpus, files in list_pieces(folder) if wanted(corpus)]
    groups = [list(group) for _, group in groupby(entries, lambda entry: entry.corpus)]
    if len(groups) > _MOST_CACHES:
        groups = [[entry for entry in entries if len(entry.paths) == files] for files in (1, 2)]
    parts = [_read(group, num_proc) for group in groups if group]
    return concatenate_datasets(parts) if parts else Dataset.from_dict({name: [] for name in FEATURES}, FEATURES)


def processes_for(files: int, num_proc: int | None) -> int | None:
    """Return how many processes should read so many `files`, or None for this one alone. See `load_pieces`."""
    if not num_proc and multiprocess.get_start_method() != "fork":  # the library with which `datasets` starts them
        return None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(num_proc, files) if num_proc and num_proc != ALL_CORES else min(cores, files // _FILES_A_PROCESS)
    return count if count > 1 else None


def stamp_of(file: str | Path) -> tuple[int, int] | None:
    """Return what changes when a file does, or None if there is no such file."""
    try:
        stat = Path(file).stat()
    except (OSError, ValueError):
        return None
    return stat.st_size, stat.st_mtime_ns


def _entry(corpus: str, *files: Path) -> _Entry:
    stamp = (__version__, *filter(None, map(stamp_of, files)))
    return _Entry(arrow_text(corpus), tuple(os.path.abspath(file) for file in files), stamp)  # noqa: PTH100  (keeps links' names)


def _read(entries: list[_Entry], num_proc: int | None) -> Dataset:
    return Dataset.from_generator(
        _rows,
        PAIR_FEATURES if len(entries[0].paths) > 1 else FEATURES,
        gen_kwargs={"entries": entries},
        num_proc=processes_for(len(entries), num_proc),
        writer_batch_size=100,
    )


def _rows(entries: list[_Entry]) -> Iterator[Row]:
    for corpus, paths, _ in entries:
        name = arrow_text(Path(paths[0]).name)
        row = read_pair(paths[0], paths[1], name, corpus) if len(paths) > 1 else read_row(paths[0], name, corpus)
        yield row | {"problem": arrow_text(row["problem"])}


def arrow_text(name: str) -> str:
    """Return `name` without the surrogates that stand for a file name's undecodable bytes, which Arrow refuses."""
    return name.encode(errors="replace").decode()
