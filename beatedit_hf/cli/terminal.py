"""Print lines that may hold users' text."""

import sys
from typing import TextIO

from beatedit_hf.music.files.text import printable


def print_out(line: str) -> None:
    _write(line, sys.stdout)


def print_err(line: str) -> None:
    """Print an error, a warning or progress, apart from the results."""
    _write(line, sys.stderr)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _write(line: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    print(printable(line).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
