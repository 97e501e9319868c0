"""Read a file within a size limit, and say in plain words why that failed."""

import os
from pathlib import Path
from typing import TypeAlias

from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.music.limits import MAX_BYTES

FilePath: TypeAlias = str | os.PathLike[str]


def read_file(path: FilePath, error: type[BeatEditError], limit: int = MAX_BYTES) -> bytes:
    """Return a file's content, or raise `error`. At most `limit` bytes are ever held."""
    try:
        if Path(path).is_dir():
            raise IsADirectoryError
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise error(f"{path} does not exist.") from None
    except IsADirectoryError:
        raise error(f"{path} is a folder, not a file.") from None
    except (OSError, ValueError) as cause:
        raise error(f"{path} cannot be read: {getattr(cause, 'strerror', None) or cause}.") from None
    require_size_within_limit(data, str(path), error, limit)
    return data


def require_size_within_limit(data: bytes, name: str, error: type[BeatEditError], limit: int = MAX_BYTES) -> None:
    if len(data) > limit:
        raise error(f"{name} is larger than the limit of {limit // 2**20} MB.")
