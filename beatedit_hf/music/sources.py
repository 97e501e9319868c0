"""Turn whatever names a piece of music into MIDI bytes."""

import os
import stat
from pathlib import Path
from typing import TypeAlias

import symusic
import symusic.types

from .errors import BeatEditError, MusicFileError
from .limits import MAX_BYTES

FilePath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = FilePath | bytes | bytearray | memoryview | symusic.types.Score

MIDI_SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".smf")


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
