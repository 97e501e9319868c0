"""Turn a piece and its edits into the bytes of the file that was asked for."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

from beatedit_hf.cli.destinations import Destination
from beatedit_hf.cli.formats import SCORE_FORMATS
from beatedit_hf.cli.terminal import counted
from beatedit_hf.music.edits.edit_list import EditList, read_edit_list
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.patching import EditedFile, edit_file
from beatedit_hf.music.errors import EditListError, MusicFileError, OptionError
from beatedit_hf.music.files.read_write import read_file
from beatedit_hf.music.midi.events import read_events
from beatedit_hf.music.notation import is_musicxml
from beatedit_hf.music.notation.abc_books import one_tune
from beatedit_hf.music.notation.containers import score_xml, zip_score
from beatedit_hf.music.notation.json_score import is_json_score
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.sources import midi_bytes


def read_input(destination: Destination) -> bytes:
    """Return the content of the input, once it is known to be music from which the output can be made."""
    content = read_file(destination.source, MusicFileError)
    music, name = one_tune(content, str(destination.source), destination.tune)
    events = read_events(midi_bytes(music, name), name)
    require_convertible(destination, events.data, is_musicxml(content))
    return content


def edited_output(
    destination: Destination,
    source: Piece | bytes,
    edits: Sequence[Edit] | EditList,
    mark: bool,
    suggestions: Sequence[Edit] = (),
) -> EditedFile:
    """Return the edited file in the destination's format."""
    name, wanted = str(destination.source), destination.format
    edited = edit_file(source, edits, name=name, keep_format=wanted != "midi", mark=mark, suggestions=suggestions)
    if wanted in (None, edited.format):
        return edited
    data = zip_score(edited.data) if wanted == "mxl" else score_xml(edited.data, name)
    return edited._replace(data=data, format=str(wanted))


def is_unchanged(destination: Destination, content: bytes, edited: EditedFile) -> bool:
    """Return whether the output is the input's own file, and would get the `content` that it has."""
    return destination.overwrites and edited.data == content


def summary(destination: Destination, edits: int, left_out: int, *, is_written: bool, doubts: int = 0) -> str:
    """Return the line that ends the report on one result. It counts the edits that the file holds.

    Without edits, it counts the `doubts`, which are the suggestions that were shown.
    """
    unwritten = "left as it is" if destination.output else "not written (dry run)"
    fate = f"written to {destination.output}" if is_written else unwritten
    if doubts and not edits:
        places = f"{counted(doubts, 'place')} {'is' if doubts == 1 else 'are'}"
        return f"{destination.name}: Nothing changed; {places} worth a look{f' ({fate})' * is_written}"
    return f"{destination.name}: {counted(edits - left_out, 'edit')}, {fate}{f'; {left_out} left out' * bool(left_out)}"


def place_for_list(path: Path, piece: Piece) -> Path:
    """Return `path`, or else `NAME.run2.json` and on, so that the record of a run that overwrote `piece` stays."""
    notes = set(zip(piece.notes.track.tolist(), piece.notes.tick.tolist(), piece.notes.pitch.tolist(), strict=True))
    lengths = set(zip(piece.notes.tick.tolist(), piece.notes.duration.tolist(), strict=True))

    def is_made(edit: Edit) -> bool:
        target = edit.get("to", {})
        is_there = (edit["track"], edit["tick"], target.get("pitch", edit["pitch"])) in notes
        has_length = "duration" not in target or (edit["tick"], target["duration"]) in lengths
        return not is_there if edit["op"] == "remove" else is_there and has_length

    def is_taken(place: Path) -> bool:
        try:
            edits = read_edit_list(place).edits if place.is_file() else []
        except (EditListError, OSError):
            return place != path  # the user did not name the others
        return 2 * sum(map(is_made, edits)) > len(edits)

    places = (path if run == 1 else path.with_stem(f"{path.stem}.run{run}") for run in count(1))
    return next(place for place in places if not is_taken(place))


def require_convertible(destination: Destination, midi: bytes, is_score: bool) -> None:
    """Refuse to write over ABC, or to write MusicXML unless the input `is_score`. `midi` is what it was read as."""
    source, output = destination.source, destination.output
    if is_score and destination.overwrites and is_json_score(read_file(source, MusicFileError)):
        raise OptionError(f"{source} cannot be overwritten, because a JSON score is only read; name a file with -o.")
    if is_score:
        return
    if destination.format in SCORE_FORMATS.values():
        raise OptionError(f"{output} cannot be written, because {source} is not MusicXML; end the name in .mid.")
    if destination.overwrites and read_file(source, MusicFileError) != midi:
        raise OptionError(f"{source} cannot be overwritten, because ABC cannot be written; name a MIDI file with -o.")
