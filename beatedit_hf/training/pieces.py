"""Read music files onto the grid once, in parallel, into a cached `datasets.Dataset`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from datasets import Dataset, Features, List, Value

from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.music.piece import Source, read_piece
from beatedit_hf.music.voices import UNREAD

FEATURES = Features(
    name=Value("string"),
    corpus=Value("string"),
    problem=Value("string"),  # why the file cannot be used, or empty
    notes=Value("int32"),
    voice=List(Value("int8")),
    key=List(Value("int8")),
    onset=List(Value("float32")),
    offset=List(Value("float32")),
    bar_starts=List(Value("bool")),
    meter=List(Value("int32")),
    tempo=Value("float32"),  # 0 if unknown
)


def read_row(source: Source, name: str, corpus: str) -> dict[str, Any]:
    """Return a piece's notes on the grid, or the problem with it."""
    row: dict[str, Any] = {column: [] for column in FEATURES} | {"name": name, "corpus": corpus, "notes": 0, "tempo": 0}
    try:
        piece = read_piece(source, name=name)
    except BeatEditError as error:
        return row | {"problem": str(error)}
    read = np.flatnonzero(piece.voice != UNREAD)
    read = read[np.argsort(piece.onset[read], kind="stable")]
    return row | {
        "problem": "" if len(read) else f"{name} has no pitched notes.",
        "notes": len(read),
        "voice": piece.voice[read],
        "key": piece.grid_notes.key[read],
        "onset": piece.onset[read],
        "offset": piece.offset[read],
        "bar_starts": piece.grid.bar_starts,
        "meter": piece.grid.meter,
        "tempo": piece.tempo or 0,
    }


def read_files(files: Sequence[Path], num_proc: int | None = None) -> Dataset:
    """Return a row for each file. A file's corpus is the folder that holds it."""
    stamps = [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    return Dataset.from_generator(
        _rows, FEATURES, gen_kwargs={"stamps": stamps}, num_proc=num_proc, writer_batch_size=100
    )


def _rows(stamps: list[tuple[str, int, int]]) -> Any:
    for path, _, _ in stamps:
        yield read_row(path, os.path.basename(path), Path(path).parent.name)
