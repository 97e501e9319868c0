"""Find the music files in a folder."""

import os
from collections.abc import Callable
from pathlib import Path

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.read_write import FilePath

MIDI_SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".smf")
NOTATION_SUFFIXES = (".musicxml", ".mxl", ".xml", ".abc")
SUFFIXES = MIDI_SUFFIXES + NOTATION_SUFFIXES
SIDES = ("draft", "final")
UNREADABLE = "it cannot be read"
PassingOver = Callable[[Path, str], None]  # is given a sub-folder, and a reason such as "it is hidden"


def find_music_files(
    folder: FilePath,
    suffixes: tuple[str, ...] = SUFFIXES,
    *,
    results: FilePath | None = None,
    passing_over: PassingOver | None = None,
) -> list[Path]:
    """Return the music files at any depth, sorted. Hidden ones, such as macOS's `._` twins, are skipped.

    So are sub-folders that are hidden, links, unreadable or the one for `results`, and `passing_over` hears of each.
    """
    if not Path(folder).is_dir():
        raise MusicFileError(f"{folder} is not a folder." if Path(folder).exists() else f"{folder} does not exist.")
    found, tell = [], passing_over or (lambda *_: None)
    for parent, folders, files in os.walk(folder, onerror=lambda error: tell(Path(error.filename), UNREADABLE)):
        for name in sorted(folders):
            if reason := _reason_to_pass(Path(parent, name), results):
                tell(Path(parent, name), reason)
                folders.remove(name)
        found += [Path(parent, name) for name in files if name.lower().endswith(suffixes) and not name.startswith(".")]
    # No pipes, which would block. The methods of `Path` raise where a folder may be listed and not entered.
    return sorted(path for path in found if os.path.isfile(path) or not os.path.exists(path))  # noqa: PTH110, PTH113


def _reason_to_pass(folder: Path, results: FilePath | None) -> str | None:
    if results and os.path.realpath(folder) == os.path.realpath(results):
        return "the results go there"
    if folder.name.startswith("."):
        return "it is hidden; name it as an input to have it done"
    return "it is a link; name it as an input to have it done" if os.path.islink(folder) else None  # noqa: PTH114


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
