"""Read the text files that people save from any editor or spreadsheet, and make their text safe to print."""

import unicodedata

from beatedit_hf.music.errors import BeatEditError, OptionError
from beatedit_hf.music.files.read_write import FilePath, read_file
from beatedit_hf.music.files.times import parse_times

# Among all that chardet knows, a short name such as "Flûte" would pass for Cyrillic or Baltic.
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp932", "gb18030")
LINE_AND_DIRECTION_MARKS = "\u2028\u2029\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def decode(data: bytes) -> str:
    """Return the text in `data`, in whichever of `ENCODINGS` fits it best."""
    if data.isascii() and b"\0" not in data:  # as most names are; chardet takes a tenth of a second to start
        return data.decode()
    import chardet

    return data.decode(chardet.detect(data, include_encodings=ENCODINGS)["encoding"] or "utf-8", "replace")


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
