"""Turn whatever names a piece of music into MIDI bytes."""

import os
import stat
from pathlib import Path
from typing import TypeAlias

import symusic
import symusic.types

from beatedit_hf.music.errors import BeatEditError, MusicFileError
from beatedit_hf.music.limits import MAX_BYTES

FilePath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = FilePath | bytes | bytearray | memoryview | symusic.types.Score

MIDI_SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".smf")
NOTATION_SUFFIXES = (".musicxml", ".mxl", ".xml", ".abc")
SUFFIXES = MIDI_SUFFIXES + NOTATION_SUFFIXES


def name_of(source: Source) -> str:
    """Return what a message should call `source`."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "the input"


def midi_bytes(source: Source, name: str) -> bytes:
    """Return the bytes of the MIDI file that `source` is, or stands for."""
    if isinstance(source, str | os.PathLike):
        return read_file(source, MusicFileError)
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if isinstance(source, symusic.Score):
        return source.dumps_midi()
    raise MusicFileError(f"Expected a path, bytes or a symusic.Score, but {name} is of type {type(source).__name__}.")


def read_file(path: FilePath, error: type[BeatEditError], limit: int = MAX_BYTES) -> bytes:
    """Return a file's content, or raise `error`. At most `limit` bytes are ever held."""
    try:
        if stat.S_ISDIR(Path(path).stat().st_mode):
            raise IsADirectoryError
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise error(f"{path} does not exist.") from None
    except IsADirectoryError:
        raise error(f"{path} is a folder, not a file.") from None
    except (OSError, ValueError) as cause:
        raise error(f"{path} cannot be read: {getattr(cause, 'strerror', None) or cause}.") from None
    if len(data) > limit:
        raise error(f"{path} is larger than the limit of {limit // 2**20} MB.")
    return data


def find_music_files(folder: FilePath, suffixes: tuple[str, ...] = SUFFIXES) -> list[Path]:
    """Return the music files at any depth, sorted. Hidden files and folders, such as macOS's `._` twins, are skipped."""
    if not Path(folder).is_dir():
        raise MusicFileError(f"{folder} is not a folder." if Path(folder).exists() else f"{folder} does not exist.")
    found = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in files if name.lower().endswith(suffixes) and not name.startswith(".")]
    return sorted(path for path in found if path.is_file() or not path.exists())  # no pipes, which would block
