"""Write a file whole or not at all."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.files import FilePath


def write_atomically(path: FilePath, data: bytes) -> None:
    """Write `data`, making missing folders. If that fails, whatever was at `path` stays as it was."""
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
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
