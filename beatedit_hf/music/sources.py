"""Turn whatever names a piece of music into MIDI bytes."""

import os
from typing import Protocol, TypeAlias

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.folders import MIDI_SUFFIXES
from beatedit_hf.music.files.read_write import FilePath, read_file, require_size_within_limit
from beatedit_hf.music.midi.chunks import is_midi
from beatedit_hf.music.notation import MusicXMLFile, convert, open_musicxml


class Score(Protocol):
    """A `symusic.Score`. That library is slow to import, and a file needs none of it."""

    def dumps_midi(self) -> bytes:
        """Return the score as a MIDI file."""


Source: TypeAlias = FilePath | bytes | bytearray | memoryview | Score


def name_of(source: Source) -> str:
    """Return what a message should call `source`: its path, or "the input"."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "the input"


def midi_bytes(source: Source, name: str) -> bytes:
    """Return the bytes of the MIDI file that `source` is, or stands for."""
    return read_source(source, name)[0]


def read_source(source: Source, name: str) -> tuple[bytes, tuple[str, ...]]:
    """Return the MIDI file, and warnings on what was assumed in making it from a score."""
    data = content_of(source, name)
    require_size_within_limit(data, name, MusicFileError)
    if is_midi(data) or name.lower().endswith(MIDI_SUFFIXES):
        return data, ()
    return convert(data, name) or (data, ())


def musicxml_of(data: bytes, name: str) -> MusicXMLFile | None:
    """Return the score that `read_source` has made a MIDI file of, or None if `data` is not MusicXML."""
    return None if name.lower().endswith(MIDI_SUFFIXES) else open_musicxml(data, name)


def content_of(source: object, name: str) -> bytes:
    """Return the bytes of `source` as they are, in whichever format."""
    if isinstance(source, str | os.PathLike):
        return read_file(source, MusicFileError)
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    import symusic

    if isinstance(source, symusic.Score):  # type: ignore[arg-type]  # a factory that answers for its classes
        return source.dumps_midi()  # type: ignore[attr-defined]
    raise MusicFileError(f"Expected a path, bytes or a symusic.Score, but {name} is of type {type(source).__name__}.")
