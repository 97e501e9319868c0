"""Read a file within a size limit, write one whole or not at all, and say in plain words why either failed."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from beatedit_hf.music.errors import BeatEditError, OptionError
from beatedit_hf.music.limits import MAX_BYTES

FilePath: TypeAlias = str | os.PathLike[str]


def read_file(path: FilePath, error: type[BeatEditError], limit: int = MAX_BYTES) -> bytes:
    """Return the content of `path`.

    Args:
        error: the class to raise, with a sentence on why the file cannot be read.
        limit: the most bytes to accept. No more than that are ever held.
    """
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


def require_existing(path: FilePath, error: type[BeatEditError]) -> None:
    """Raise `error`, in the words of `read_file`, unless `path` leads to a file or a folder."""
    if not os.path.exists(path):  # noqa: PTH110  (`Path.exists` raises on a name that is too long)
        read_file(path, error)


def require_size_within_limit(data: bytes, name: str, error: type[BeatEditError], limit: int = MAX_BYTES) -> None:
    """Raise `error` if `data`, which messages call `name`, has more than `limit` bytes."""
    if len(data) > limit:
        raise error(f"{name} is larger than the limit of {limit // 2**20} MB.")


def write_atomically(path: FilePath, data: bytes) -> None:
    """Write `data`, making missing folders. A failure raises `OptionError` and leaves `path` as it was."""
    try:
        target = Path(path)
        if target.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        if target.exists() and not target.is_file():  # a pipe or a device, which a rename would destroy
            target.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(target)), data)
    except (FileExistsError, NotADirectoryError):
        raise OptionError(f"{path} cannot be written: a part of its path is a file, not a folder.") from None
    except (OSError, ValueError) as cause:
        raise OptionError(f"{path} cannot be written: {getattr(cause, 'strerror', None) or cause}.") from None


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(0, "it is read-only")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".beatedit-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            _copy_permissions(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _copy_permissions(target: Path, draft: Path) -> None:
    """Each as far as the system allows: only root may give a file away, but its owner may choose the group."""
    with suppress(OSError):
        status = target.stat()
        for owner in ((-1, status.st_gid), (status.st_uid, -1)) if hasattr(os, "chown") else ():
            with suppress(OSError):
                os.chown(draft, *owner)
        shutil.copymode(target, draft)
