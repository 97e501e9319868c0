"""Turn MusicXML, ABC and JSON scores into MIDI files that keep their bars and bar numbers, and write edits back."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

from beatedit_hf.music.files.text import decode
from beatedit_hf.music.notation.abc import read_abc
from beatedit_hf.music.notation.abc_books import is_abc
from beatedit_hf.music.notation.containers import is_xml, is_zip, parse_xml, score_xml
from beatedit_hf.music.notation.json_score import is_json_score, read_json_score
from beatedit_hf.music.notation.json_to_musicxml import to_musicxml
from beatedit_hf.music.notation.musicxml import read_musicxml
from beatedit_hf.music.notation.sheet import Sheet
from beatedit_hf.music.notation.to_midi import bar_numbers_at, render, written_span


class MusicXMLFile(NamedTuple):
    """A score's bytes, compressed or not, and what they were read as."""

    data: bytes
    sheet: Sheet

    @property
    def format(self) -> str:
        """Either "musicxml" or "mxl"."""
        return "mxl" if is_zip(self.data) else "musicxml"

    @property
    def last_bar(self) -> int:
        """The number of the last written bar, which may be empty."""
        return bar_numbers_at(self.sheet.bars, [written_span(self.sheet.bars)[1]])[0]


def convert(data: bytes, name: str) -> tuple[bytes, tuple[str, ...]] | None:
    """Return the MIDI file that MusicXML or ABC stands for, and warnings, or None if `data` is neither.

    A score that cannot be read raises a `MusicFileError` that calls it `name`.
    """
    read = _read(data, name)
    return read and (read[1], tuple(read[0].warnings))


def is_musicxml(data: bytes) -> bool:
    """Return whether `data` starts as MusicXML does, compressed or not, or is a JSON score, which stands for it."""
    return is_zip(data) or is_xml(data) or is_json_score(data)


@lru_cache(maxsize=2)
def as_musicxml(data: bytes, name: str) -> bytes:
    """Return the MusicXML that a JSON score stands for, and any other `data` as it is."""
    return to_musicxml(read_json_score(data, name), name) if is_json_score(data) else data


def open_musicxml(data: bytes, name: str) -> MusicXMLFile | None:
    """Return what it takes to write edits into `data`, or None if it is not MusicXML. It raises as `convert` does."""
    read = _read(data, name) if is_musicxml(data) else None
    return read and MusicXMLFile(as_musicxml(data, name), read[0])


def sheet_of(data: bytes, name: str) -> Sheet | None:
    """Return what MusicXML or ABC is read as, or None if `data` is neither. It raises as `convert` does."""
    read = _read(data, name)
    return read and read[0]


@lru_cache(maxsize=2)  # one command may ask for a score several times
def _read(data: bytes, name: str) -> tuple[Sheet, bytes] | None:
    with _collector_paused():
        sheet = _read_sheet(data, name)
        return (sheet, render(sheet, name)) if sheet else None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """An XML tree has no cycles, but its size sets off a search of all memory, which takes longer than the reading."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_sheet(data: bytes, name: str) -> Sheet | None:
    if is_musicxml(data):
        return read_musicxml(parse_xml(score_xml(as_musicxml(data, name), name), name), name)
    text = decode(data)
    is_tune = is_abc(text) or (text and name.lower().endswith(".abc"))
    return read_abc(text, name) if is_tune else None
