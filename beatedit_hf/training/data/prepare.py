"""Read a large corpus once into Parquet files, in parallel and resumably."""

import io
import logging
import os
import shutil
import zipfile
import zlib
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache
from multiprocessing import get_context
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import datasets
from datasets import Dataset
from datasets.fingerprint import Hasher
from pandas import read_parquet
from tqdm import tqdm

from beatedit_hf import __version__
from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.files.folders import SIDES, SUFFIXES, find_music_files
from beatedit_hf.music.files.read_write import write_atomically
from beatedit_hf.music.files.text import printable
from beatedit_hf.music.limits import MAX_BYTES
from beatedit_hf.training.data.folders import ALL_CORES, arrow_text, processes_for, stamp_of
from beatedit_hf.training.data.pieces import SPLIT_NAMES
from beatedit_hf.training.data.rows import FEATURES, Row, read_row, unusable_row

_PIECES_A_SHARD = 500
_SHARDS, _UNFINISHED = "*/pieces-*.parquet", ".unfinished"
_SPLIT_OF = {name: split for split, names in SPLIT_NAMES.items() for name in names}
_logger = logging.getLogger(__name__)


class _Piece(NamedTuple):
    place: tuple[str, ...]  # its folders and its name, where an archive counts as a folder
    file: str
    member: str | None  # of the archive `file`
    stamp: object


def prepare(source: str | Path, output: str | Path) -> dict[str, int]:
    """Write the pieces of `source` as a data set in the folder `output`, and return how many each split has.

    The same call resumes. It uses every core, so a script must make it under `if __name__ == "__main__":`.

    Args:
        source: a zip archive, or a folder of music files and archives, laid out as for `load_pieces`.
    """
    source, output = Path(source), Path(output)
    shards = _shards(source)
    if output.exists() and (not output.is_dir() or find_music_files(output, (*SUFFIXES, ".zip"))):
        raise OptionError(f"{output} is a file or holds music; choose a folder of its own for the data set.")
    unfinished = output / _UNFINISHED  # which training does not read
    missing = [name for name in shards if not (output / name).exists() and not (unfinished / name).exists()]
    work = [shards[name] for name in missing], [unfinished / name for name in missing]
    processes = processes_for(_PIECES_A_SHARD * (len(missing) - 1), ALL_CORES)
    with ProcessPoolExecutor(processes or 1, get_context("spawn")) as pool:
        done = (pool.map if processes else map)(_write_shard, *work)
        for problems in tqdm(done, total=len(shards), initial=len(shards) - len(missing), unit="shard", disable=None):
            for problem in problems:
                _logger.warning("Skipped: %s", printable(problem))
    _archive.cache_clear()

    for outdated in {*output.glob(_SHARDS)} - {output / name for name in shards}:
        outdated.unlink()
    counts = dict.fromkeys((name.parent.name for name in shards), 0)
    for name in shards:
        (output / name).parent.mkdir(exist_ok=True)
        if (unfinished / name).exists():
            (unfinished / name).replace(output / name)
        counts[name.parent.name] += int((read_parquet(output / name, columns=["problem"])["problem"] == "").sum())
    shutil.rmtree(unfinished, ignore_errors=True)
    if (source / "licences").is_dir():  # by which a model card knows whom to credit
        for file in filter(Path.is_file, (source / "licences").iterdir()):
            write_atomically(output / "licences" / file.name, file.read_bytes())
    return counts


def _shards(source: Path) -> dict[Path, list[_Piece]]:
    """Return the pieces of each file to write, whose name changes with them. They are shuffled, for streaming."""
    pieces = _find_pieces(source)
    if not pieces:
        raise MusicFileError(f"{source} holds no music files.")
    if {*SIDES} <= {folder for piece in pieces for folder in piece.place[1:-1]}:
        raise MusicFileError(f"{source} holds drafts and their final versions, which `beatedit train` reads itself.")
    shared = os.path.commonprefix([piece.place[:-1] for piece in pieces])  # noqa: RUF071  (of tuples)
    depth = next((n for n in range(1, len(shared)) if shared[n].lower() in _SPLIT_OF), len(shared))
    has_splits = any(len(piece.place) > depth + 1 and piece.place[depth].lower() in _SPLIT_OF for piece in pieces)
    splits: dict[str, list[_Piece]] = {}
    for piece in sorted(pieces, key=lambda piece: zlib.crc32(ascii(piece.place).encode())):
        if split := _SPLIT_OF.get(piece.place[depth].lower()) if has_splits else "train":
            corpus = piece.place[min(depth + has_splits, len(piece.place) - 2)]
            splits.setdefault(split, []).append(piece._replace(place=(corpus, piece.place[-1])))
    shards = {}
    for split, members in sorted(splits.items()):
        for number, first in enumerate(range(0, len(members), _PIECES_A_SHARD)):
            shard = members[first : first + _PIECES_A_SHARD]
            shards[Path(split, f"pieces-{number:05}-{Hasher.hash(ascii([__version__, shard]))}.parquet")] = shard
    return shards


def _find_pieces(source: Path) -> list[_Piece]:
    is_archive = source.is_file() and source.suffix.lower() == ".zip"
    pieces = []
    for file in [source] if is_archive else find_music_files(source, (*SUFFIXES, ".zip")):
        place = (file.name,) if is_archive else (source.resolve().name, *file.relative_to(source).parts)
        if file.suffix.lower() != ".zip":
            pieces.append(_Piece(place, str(file.absolute()), None, stamp_of(file)))
            continue
        try:
            with zipfile.ZipFile(file) as archive:
                members = archive.infolist()
        except (OSError, zipfile.BadZipFile) as cause:
            raise MusicFileError(f"{file} cannot be opened as a zip archive: {cause}.") from None
        for member in members:
            parts = PurePosixPath(member.filename.replace("\\", "/")).parts
            if member.filename.lower().endswith(SUFFIXES) and not any(part.startswith(".") for part in parts):
                inside = parts[1:] if parts[0] == file.stem else parts
                pieces.append(
                    _Piece((*place[:-1], file.stem, *inside), str(file.absolute()), member.filename, member.CRC)
                )
    return pieces


def _write_shard(pieces: Sequence[_Piece], path: Path) -> list[str]:
    """Write a row for each of the `pieces`, and return the problems of those that cannot be used."""
    datasets.disable_progress_bars()
    rows, table = [row | {"problem": arrow_text(row["problem"])} for row in map(_row, pieces)], io.BytesIO()
    Dataset.from_list(rows, FEATURES).to_parquet(table)
    write_atomically(path, table.getvalue())
    return [row["problem"] for row in rows if row["problem"]]


def _row(piece: _Piece) -> Row:
    corpus, name = map(arrow_text, piece.place)
    if piece.member is None:
        return read_row(piece.file, name, corpus)
    try:
        with _archive(piece.file).open(piece.member) as member:
            data = member.read(MAX_BYTES + 1)  # which is enough to be refused as too large
    except Exception as cause:  # each kind of compression has its own errors
        return unusable_row(name, corpus, f"{piece.member} cannot be unpacked from {piece.file}: {cause}.")
    return read_row(data, name, corpus)


@lru_cache(maxsize=64)
def _archive(file: str) -> zipfile.ZipFile:
    return zipfile.ZipFile(file)
