"""Find the music files in a folder."""

import os
from pathlib import Path

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.read_write import FilePath

MIDI_SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".smf")
NOTATION_SUFFIXES = (".musicxml", ".mxl", ".xml", ".abc")
SUFFIXES = MIDI_SUFFIXES + NOTATION_SUFFIXES


def find_music_files(folder: FilePath, suffixes: tuple[str, ...] = SUFFIXES) -> list[Path]:
    """Return the music files at any depth, sorted. Hidden ones, such as macOS's `._` twins, are skipped."""
    if not Path(folder).is_dir():
        raise MusicFileError(f"{folder} is not a folder." if Path(folder).exists() else f"{folder} does not exist.")
    found = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in files if name.lower().endswith(suffixes) and not name.startswith(".")]
    return sorted(path for path in found if path.is_file() or not path.exists())  # no pipes, which would block
