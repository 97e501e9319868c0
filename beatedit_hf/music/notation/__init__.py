"""Turn MusicXML and ABC into MIDI files that keep the score's bars and their numbers."""

from functools import lru_cache

from beatedit_hf.music.files.text import decode
from beatedit_hf.music.notation.abc import is_abc, read_abc
from beatedit_hf.music.notation.containers import is_xml, is_zip, parse_xml, unzip_score
from beatedit_hf.music.notation.sheet import Sheet
from beatedit_hf.music.notation.to_midi import render


@lru_cache(maxsize=2)  # a score is slow to read, and one command may ask for it several times
def convert(data: bytes, name: str) -> tuple[bytes, tuple[str, ...]] | None:
    """Return a MIDI file and warnings, or None if `data` is no kind of notation."""
    sheet = _read_sheet(data, name)
    return None if sheet is None else (render(sheet, name), tuple(sheet.warnings))


def _read_sheet(data: bytes, name: str) -> Sheet | None:
    if is_zip(data):
        data = unzip_score(data, name)
    elif not is_xml(data):
        text = decode(data)
        return read_abc(text, name) if is_abc(text) or (text and name.lower().endswith(".abc")) else None
    root = parse_xml(data, name)
    # Imported here because it needs the optional extra, and half a second.
    from beatedit_hf.music.notation.musicxml import read_musicxml

    return read_musicxml(root, name)
