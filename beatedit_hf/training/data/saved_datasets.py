"""Open a data set on disk or on the Hub, and read the MIDI files in its columns."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import datasets
from datasets import Dataset, IterableDataset
from datasets.fingerprint import Hasher
from huggingface_hub import snapshot_download

from beatedit_hf import __version__
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.folders import find_music_files
from beatedit_hf.training.data.folders import processes_for, stamp_of
from beatedit_hf.training.data.rows import FEATURES, OPTIONAL_COLUMNS, PAIR_FEATURES, Row, read_pair, read_row

Table = TypeVar("Table", Dataset, IterableDataset)
_MUSIC_COLUMNS = ("midi", "bytes", "path")


def locate(data: str | Path) -> Path:
    """Return the folder that `data` names. The id of a data set on the Hub is downloaded first."""
    if not is_hub_id(data):
        return Path(data)
    try:
        return Path(snapshot_download(str(data), repo_type="dataset"))
    except Exception as cause:  # the client passes on those of its HTTP library, too
        raise MusicFileError(f"{data} is neither a folder nor a data set that can be fetched from the Hub.") from cause


def is_hub_id(data: str | Path) -> bool:
    """Return whether `data` has the form "owner/name" and cannot be meant as a local path."""
    owner, _, name = str(data).partition("/")
    is_local = not isinstance(data, str) or not owner or owner[0] in ".~" or Path(owner).exists()
    return not is_local and bool(name) and "/" not in name


def open_tables(data: str | Path, stream: bool = False) -> Mapping[str, Any] | None:
    """Return the splits of a saved data set or of Parquet files, or None if `data` is a folder of neither."""
    folder = Path(data)
    try:
        if (folder / "dataset_dict.json").is_file():
            return datasets.load_from_disk(str(folder))
        if (folder / "state.json").is_file() and (folder / "dataset_info.json").is_file():
            return {"train": datasets.load_from_disk(str(folder))}
        if is_hub_id(data) or (find_music_files(folder, (".parquet",)) and not find_music_files(folder)):
            # A relative path such as "parquet" would be taken for the name of a loader.
            return datasets.load_dataset(str(data if is_hub_id(data) else folder.absolute()), streaming=stream)
    except Exception as cause:  # `datasets`, Arrow and the Hub client share no base class
        reason = str(cause).partition("\n")[0]
        raise MusicFileError(f"{data} cannot be opened as a data set: {reason}") from cause
    return None


def read_table(table: Table, label: str, num_proc: int | None = None) -> Table:
    """Return a row for each piece in the column `midi`, or for each pair in the columns `draft` and `final`.

    Args:
        label: what an error calls the table.
        num_proc: as for `load_pieces`.
    """
    columns = list(table.column_names or next(iter(table), {}))
    if set(FEATURES) - OPTIONAL_COLUMNS <= set(columns):
        return table
    music = (
        ["draft", "final"] if {"draft", "final"} <= set(columns) else [c for c in _MUSIC_COLUMNS if c in columns][:1]
    )
    if not music:
        raise MusicFileError(f"{label} has no column `midi`, nor `draft` and `final`; it has {', '.join(columns)}.")
    options: dict[str, Any] = {"features": PAIR_FEATURES if len(music) > 1 else FEATURES}
    if isinstance(table, Dataset):
        cache = Path(datasets.config.HF_DATASETS_CACHE, "beatedit", __version__, f"{_version(table, music)}.arrow")
        cache.parent.mkdir(parents=True, exist_ok=True)  # by default it would go beside the data, or nowhere
        options |= {
            "cache_file_name": str(cache),
            "num_proc": processes_for(len(table), num_proc),
            "writer_batch_size": 100,
        }
    return table.with_format(None).map(
        _read_record,
        with_indices=True,
        remove_columns=[column for column in columns if column not in FEATURES],
        fn_kwargs={"music": music},
        **options,
    )


def _version(table: Dataset, music: list[str]) -> str:
    """Return a name that changes with the table, and with any file that it names."""
    named = [column for column in music if "binary" not in str(getattr(table.features[column], "dtype", ""))]
    rows = table.with_format(None).select_columns(named) if named else ()
    sources = (_source(row[column]) for row in rows for column in named)
    return Hasher.hash([table._fingerprint, repr([stamp_of(source) for source in sources if isinstance(source, str)])])


def _read_record(record: Mapping[str, Any], index: int, music: list[str]) -> Row:
    name, corpus = str(record.get("name") or f"row {index}"), str(record.get("corpus") or "")
    sources = [_source(record[column]) for column in music]
    return read_pair(sources[0], sources[1], name, corpus) if len(music) > 1 else read_row(sources[0], name, corpus)


def _source(cell: Any) -> Any:
    return cell.get("bytes") or cell.get("path") if isinstance(cell, Mapping) else cell
