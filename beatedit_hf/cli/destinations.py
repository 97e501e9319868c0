"""Decide where every result goes before anything is written, so that no input or other result is overwritten."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.files.folders import MIDI_SUFFIXES, find_music_files


@dataclass(frozen=True)
class Destination:
    """Where the results for one input go. Each variation gets its number in the names."""

    source: Path
    midi: Path | None
    json: Path | None
    plot: Path | None

    def variation(self, number: int) -> "Destination":
        """Return the destination with `-number` added to the name of each result."""
        paths = (path and path.with_stem(f"{path.stem}-{number}") for path in (self.midi, self.json, self.plot))
        return Destination(self.source, *paths)

    def paths(self) -> list[Path]:
        """Return the files that will be written."""
        return [path for path in (self.midi, self.json, self.plot) if path]


def plan_destinations(
    inputs: Sequence[str], output: str | None, json: str | None, plot: str | None, *, in_place: bool
) -> list[Destination]:
    """With several inputs or a folder, `output`, `json` and `plot` are folders that mirror the inputs."""
    several = len(inputs) > 1 or Path(inputs[0]).is_dir()

    def place(option: str | None, relative: Path) -> Path | None:
        if option is None:
            return None
        is_folder = several or option.endswith(("/", os.sep)) or Path(option).is_dir()
        if is_folder and Path(option).is_file():
            raise OptionError(f"{option} is a file, and several inputs need a folder for their results.")
        return Path(option, relative) if is_folder else Path(option)

    return [
        Destination(
            source,
            _as_midi(source) if in_place else place(output, _as_midi(relative)),
            place(json, relative.with_suffix(".json")),
            place(plot, relative.with_suffix(".png")),
        )
        for source, relative in _sources(inputs, output)
    ]


def require_no_clash(destinations: Sequence[Destination], protected: Sequence[Path], *, overwrite: bool) -> None:
    """Refuse to write one file twice, or over any input. With `overwrite`, a result may replace its own input."""
    inputs = {_identity(path): path for path in protected}
    written: dict[object, Path] = {}
    for destination in destinations:
        for path in destination.paths():
            identity = _identity(path)
            is_own_input = path is destination.midi and identity == _identity(destination.source)
            if identity in inputs and not (overwrite and is_own_input):
                remedy = "choose another name, or add --in-place" if is_own_input else "choose another name"
                raise OptionError(f"{path} is an input and would be overwritten; {remedy}.")
            if identity in written:
                raise OptionError(f"{path} would be written twice, for {written[identity]} and {destination.source}.")
            written[identity] = destination.source


def _sources(inputs: Sequence[str], output: str | None) -> Iterator[tuple[Path, Path]]:
    """Yield each file once, with its name among the results."""
    seen = set()
    for given in map(Path, inputs):
        files = [given]
        if given.is_dir():
            files = [file for file in find_music_files(given) if not _is_earlier_result(file, given, output)]
        if not files:
            raise MusicFileError(f"{given} holds no MIDI, MusicXML or ABC file.")
        for file in files:
            if os.path.realpath(file) not in seen:
                seen.add(os.path.realpath(file))
                yield file, file.relative_to(given) if given.is_dir() else Path(file.name or "input")


def _is_earlier_result(file: Path, folder: Path, output: str | None) -> bool:
    results = Path(output or folder).resolve()
    return folder.resolve() in results.parents and results in file.resolve().parents


def _as_midi(path: Path) -> Path:
    return path if path.suffix.lower() in MIDI_SUFFIXES else path.with_suffix(".mid")


def _identity(path: Path) -> object:
    """Return what two names of one file have in common."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return os.path.realpath(path)
    return status.st_dev, status.st_ino
