"""Turn a piece and its edits into the bytes of the file that was asked for."""

from collections.abc import Sequence

from beatedit_hf.cli.destinations import Destination
from beatedit_hf.cli.formats import SCORE_FORMATS
from beatedit_hf.music.edits.edit_list import EditList
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.patching import EditedFile, edit_file
from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.files.read_write import read_file
from beatedit_hf.music.midi.events import read_events
from beatedit_hf.music.notation import is_musicxml
from beatedit_hf.music.notation.containers import score_xml, zip_score
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.sources import midi_bytes


def read_input(destination: Destination) -> bytes:
    """Return the content of the input, once it is known to be music from which the output can be made."""
    content = read_file(destination.source, MusicFileError)
    events = read_events(midi_bytes(content, str(destination.source)), str(destination.source))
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
    return EditedFile(data, str(wanted), edited.warnings)


def require_convertible(destination: Destination, midi: bytes, is_score: bool) -> None:
    """Refuse to write over ABC, or to write MusicXML unless the input `is_score`. `midi` is what it was read as."""
    source, output = destination.source, destination.output
    if is_score:
        return
    if destination.format in SCORE_FORMATS.values():
        raise OptionError(f"{output} cannot be written, because {source} is not MusicXML; end the name in .mid.")
    if destination.in_place and read_file(source, MusicFileError) != midi:
        raise OptionError(f"{source} cannot be overwritten, because ABC cannot be written; name a MIDI file with -o.")
