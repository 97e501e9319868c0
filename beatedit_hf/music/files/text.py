"""Read the text files that people save from any editor or spreadsheet, and make their text safe to print."""

import codecs
import unicodedata

from beatedit_hf.music.errors import BeatEditError, OptionError
from beatedit_hf.music.files.read_write import FilePath, read_file
from beatedit_hf.music.files.times import NUMBER as NUMBER  # released under this module
from beatedit_hf.music.files.times import parse_times

# UTF-32 first, since its little-endian mark begins with that of UTF-16.
MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
LINE_AND_DIRECTION_MARKS = "\u2028\u2029\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def decode(data: bytes) -> str:
    """Decode by the byte-order mark, else as UTF-16 if it looks so, else as UTF-8, else as Latin-1."""
    for marks, encoding in MARKS:
        if data.startswith(marks):
            return data.decode(encoding, errors="replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def printable(text: str) -> str:
    """Spell out whatever a terminal would obey instead of show, and what it cannot encode."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") or char in LINE_AND_DIRECTION_MARKS else char
        for char in text
    )


def read_text(path: FilePath, error: type[BeatEditError]) -> str:
    """Return a file's text, in whichever encoding `decode` finds. If it cannot be read, raise `error`."""
    return decode(read_file(path, error)).rstrip("\x1a\0")


def read_times(path: FilePath) -> list[float]:
    """Return the seconds in a text file: one column of its lines, or all of a single line.

    Headings, `#` comments, labels and beat numbers are skipped. Anything else that is no time raises `OptionError`.
    """
    return parse_times(read_text(path, OptionError), str(path))
