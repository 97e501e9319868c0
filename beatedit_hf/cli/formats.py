"""Choose the format of a result by its name, and refuse the conversions that cannot be made."""

from pathlib import Path
from typing import Any

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.files.folders import MIDI_SUFFIXES

SCORE_FORMATS = {".musicxml": "musicxml", ".xml": "musicxml", ".mxl": "mxl"}


def add_format_arguments(group: Any) -> None:
    """Add `--keep-format` and `--mark` to a parser or to a group of its arguments."""
    group.add_argument("--keep-format", action="store_true", help="in a folder of results, keep MusicXML as MusicXML")
    group.add_argument("--mark", action="store_true", help="in a score, colour and number the edits and suggestions")


def format_of_name(path: Path, keep_format: bool) -> str | None:
    """Return "midi", "musicxml" or "mxl", or None for the input's own format. A name without a suffix says nothing."""
    suffix = path.suffix.lower()
    if not suffix:
        return None if keep_format else "midi"
    if suffix in MIDI_SUFFIXES or suffix in SCORE_FORMATS:
        return SCORE_FORMATS.get(suffix, "midi")
    kind = "ABC" if suffix == ".abc" else f"a {suffix} file"
    raise OptionError(f"{path} cannot be written as {kind}; end the name in .mid or, for a score, .musicxml or .mxl.")


def result_name(source: Path, keep_format: bool) -> Path:
    """Return the name of an input's result in a folder."""
    is_kept = source.suffix.lower() in (*MIDI_SUFFIXES, *(SCORE_FORMATS if keep_format else ()))
    return source if is_kept else source.with_suffix(".mid")
