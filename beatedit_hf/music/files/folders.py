"""Find the music files in a folder."""

import os
from pathlib import Path

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.read_write import FilePath

MIDI_SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".smf")
NOTATION_SUFFIXES = (".musicxml", ".mxl", ".xml", ".abc")
SUFFIXES = MIDI_SUFFIXES + NOTATION_SUFFIXES
SIDES = ("draft", "final")


def find_music_files(folder: FilePath, suffixes: tuple[str, ...] = SUFFIXES) -> list[Path]:
    """Return the music files at any depth, sorted. Hidden ones, such as macOS's `._` twins, are skipped."""
    if not Path(folder).is_dir():
        raise MusicFileError(f"{folder} is not a folder." if Path(folder).exists() else f"{folder} does not exist.")
    found = []
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in files if name.lower().endswith(suffixes) and not name.startswith(".")]
    return sorted(path for path in found if path.is_file() or not path.exists())  # no pipes, which would block


def holds_pairs(folder: Path) -> bool:
    """Whether `folder` has the subfolders `draft` and `final`."""
    return all((folder / side).is_dir() for side in SIDES)


def unsure_file(draft: Path) -> Path | None:
    """Return the file with the notes of a pair's `draft` that nobody checked, if a third folder, `unsure`, has one."""
    sides = (folder for folder in draft.parents if folder.name == SIDES[0] and holds_pairs(folder.parent))
    return next(
        (file for side in sides if (file := side.with_name("unsure") / draft.relative_to(side)).is_file()), None
    )


def list_pieces(folder: Path) -> list[tuple[str, tuple[Path, ...]]]:
    """Return each piece's corpus and its file, or its draft and final version, in order of name.

    A corpus is a subfolder; files outside any are named after `folder`. `folder` or a corpus holds pairs if it has the
    subfolders `draft` and `final`, where files of the same name belong together. One of the two may not exist.
    """
    pieces: dict[tuple[str, ...], tuple[Path, ...]] = {}
    for file in find_music_files(folder):
        parts = file.relative_to(folder).parts
        depth = next((n for n in (0, 1) if len(parts) > n + 1 and holds_pairs(folder.joinpath(*parts[:n]))), None)
        if depth is None:
            pieces[parts] = (file,)
        elif parts[depth] in SIDES:
            above, below = parts[:depth], parts[depth + 1 :]
            pieces[above + below] = tuple(folder.joinpath(*above, side, *below) for side in SIDES)
    return [(name[0] if len(name) > 1 else folder.resolve().name, pieces[name]) for name in sorted(pieces)]
