"""Decide where every result goes before anything is written, so that no input or other result is overwritten."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from beatedit_hf.cli.formats import SCORE_FORMATS, format_of_name, result_name
from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.files.folders import MIDI_SUFFIXES, PassingOver, find_music_files
from beatedit_hf.music.files.read_write import read_file


@dataclass(frozen=True)
class Destination:
    """Where the results for one input go. Each variation gets its number in the names."""

    source: Path
    output: Path | None  # the edited music; None in a dry run
    json: Path | None
    plot: Path | None
    format: str | None = "midi"  # of the output: "midi", "musicxml", "mxl", or None for the input's own
    tune: int | None = None  # of an ABC book

    @property
    def name(self) -> str:
        """What messages call the input."""
        return str(self.source) if self.tune is None else f"tune {self.tune} of {self.source}"

    @property
    def overwrites(self) -> bool:
        """Whether the output is the input's own file."""
        return self.output is not None and _identity(self.output) == _identity(self.source)

    def variation(self, number: int) -> "Destination":
        """Return the destination with `-number` added to the name of each result."""
        return self._with_ending(f"-{number}")

    def by_tune(self) -> list["Destination"]:
        """Return a destination for each tune if the input is an ABC book, with `-tuneN` in its names; else this one."""
        is_text = self.source.suffix.lower() not in (*MIDI_SUFFIXES, *SCORE_FORMATS)
        with suppress(MusicFileError, OSError):  # it is reported in its turn
            if is_text and self.source.is_file() and not self.overwrites:  # a pipe can be read only once
                from beatedit_hf.music.notation.abc_books import tunes_of

                if len(tunes := tunes_of(read_file(self.source, MusicFileError))) > 1:
                    return [replace(self._with_ending(f"-tune{number}"), tune=number) for number in tunes]
        return [self]

    def _with_ending(self, ending: str) -> "Destination":
        """A device, such as /dev/null, keeps its name."""
        output, json, plot = (
            path if not path or path.is_char_device() else path.with_stem(path.stem + ending)
            for path in (self.output, self.json, self.plot)
        )
        return replace(self, output=output, json=json, plot=plot)

    def paths(self) -> list[Path]:
        """Return the files that will be written."""
        return [path for path in (self.output, self.json, self.plot) if path]


def plan_destinations(
    inputs: Sequence[str],
    output: str | None,
    json: str | None,
    plot: str | None,
    *,
    in_place: bool,
    keep_format: bool = False,
    passing_over: PassingOver | None = None,
) -> list[Destination]:
    """With several inputs or a folder, `output`, `json` and `plot` are folders that mirror the inputs.

    `passing_over` is told of each sub-folder that is not searched.
    """
    several = len(inputs) > 1 or Path(inputs[0]).is_dir()

    def place(option: str | None, relative: Path) -> Path | None:
        if option is None:
            return None
        is_folder = several or option.endswith(("/", os.sep)) or Path(option).is_dir()
        if is_folder and Path(option).is_file():
            raise OptionError(f"{option} is a file, and several inputs need a folder for their results.")
        return Path(option, relative) if is_folder else Path(option)

    sources = list(_sources(inputs, output, passing_over))
    relatives = {relative for _, relative in sources}
    outputs = _distinct_names(relatives, lambda name: result_name(name, keep_format))
    lists = _distinct_names(relatives, lambda name: name.with_suffix(".json"))
    plots = _distinct_names(relatives, lambda name: name.with_suffix(".png"))
    plan = []
    for source, relative in sources:
        path = source if in_place else place(output, outputs[relative])
        if output and path and path != Path(output):
            _require_no_neighbour(path, source)
        wanted = None if in_place or not path else format_of_name(path, keep_format)
        plan.append(Destination(source, path, place(json, lists[relative]), place(plot, plots[relative]), wanted))
    return plan


def require_a_score(destinations: Sequence[Destination]) -> None:
    """Refuse `--mark` if every result is to be a MIDI file, which has no colours."""
    if all(
        each.format == "midi" or (each.output and each.source.suffix.lower() in MIDI_SUFFIXES) for each in destinations
    ):
        raise OptionError("--mark needs a MusicXML result: end -o in .musicxml or .mxl, or add --keep-format.")


def require_no_clash(destinations: Sequence[Destination], protected: Sequence[Path], *, overwrite: bool) -> None:
    """Refuse to write one file twice, or over any input. With `overwrite`, a result may replace its own input."""
    inputs = {_identity(path): path for path in protected}
    written: dict[object, Path] = {}
    for destination in destinations:
        for path in destination.paths():
            identity = _identity(path)
            is_own_input = path is destination.output and destination.overwrites
            if identity in inputs and not (overwrite and is_own_input):
                remedy = "choose another name, or add --in-place" if is_own_input else "choose another name"
                raise OptionError(f"{path} is an input and would be overwritten; {remedy}.")
            if identity in written and not path.is_char_device():
                raise OptionError(f"{path} would be written twice, for {written[identity]} and {destination.source}.")
            written[identity] = destination.source


def _sources(
    inputs: Sequence[str], output: str | None, passing_over: PassingOver | None
) -> Iterator[tuple[Path, Path]]:
    """Yield each file once, with its name among the results."""
    seen = set()
    for given in map(Path, inputs):
        files = [given]
        if given.is_dir():
            files = find_music_files(given, results=output, passing_over=passing_over)
        if not files:
            raise MusicFileError(f"{given} holds no MIDI, MusicXML or ABC file.")
        for file in files:
            if os.path.realpath(file) not in seen:
                seen.add(os.path.realpath(file))
                yield file, file.relative_to(given) if given.is_dir() else Path(file.name or "input")


def _require_no_neighbour(result: Path, source: Path) -> None:
    """Beside `song.musicxml`, `song.mid` may be another piece, and the user has not named it."""
    if result.name != source.name and os.path.lexists(result) and _identity(result.parent) == _identity(source.parent):
        raise OptionError(f"{result} would be overwritten by the result for {source}; choose another folder or name.")


def _distinct_names(inputs: set[Path], rename: Callable[[Path], Path]) -> dict[Path, Path]:
    """Where two inputs differ in their suffix only, it stays in the name, as in `song.musicxml.mid`."""
    names = {name: rename(name) for name in inputs}
    uses = Counter(str(new).casefold() for new in names.values())  # as on Windows and macOS
    return {
        name: new if uses[str(new).casefold()] == 1 or new == name else name.with_name(name.name + new.suffix)
        for name, new in names.items()
    }


def _identity(path: Path) -> object:
    """Return what two names of one file have in common."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return os.path.realpath(path)
    return status.st_dev, status.st_ino
