"""What the command prints: results, which may hold users' text, and progress."""

import os
import sys
from typing import TextIO

from beatedit_hf.music.files.text import printable


def print_out(line: str) -> None:
    """Print a line of results, with its control characters spelled out."""
    _write(line, sys.stdout)


def print_err(line: str) -> None:
    """Print an error, a warning or progress, apart from the results."""
    _write(line, sys.stderr)


def start_loading() -> None:
    """Say that a wait is coming, and quiet the libraries. A command calls this before it imports any that is slow."""
    if "torch" not in sys.modules and os.environ.get("RANK", "0") == "0":  # one of several processes speaks
        print_err("Loading the model...")
    import huggingface_hub
    import transformers

    transformers.logging.disable_progress_bar()
    if "TRANSFORMERS_VERBOSITY" not in os.environ:
        transformers.logging.set_verbosity_error()
    if "HF_HUB_VERBOSITY" not in os.environ:
        huggingface_hub.logging.set_verbosity_error()


def counted(count: int, noun: str) -> str:
    """Return "1 edit" or "2 edits"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _write(line: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    print(printable(line).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
