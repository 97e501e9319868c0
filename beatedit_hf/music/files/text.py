"""Read the text files that people save from any editor or spreadsheet, and make their text safe to print."""

import codecs
import math
import re
import unicodedata

from beatedit_hf.music.errors import BeatEditError, OptionError
from beatedit_hf.music.files.read_write import FilePath, read_file
from beatedit_hf.music.limits import MAX_BEATS

# UTF-32 first, since its little-endian mark begins with that of UTF-16.
MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
LINE_AND_DIRECTION_MARKS = "\u2028\u2029\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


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
    """Return the seconds in a text file: the first column of each line, or all of a single line.

    Headings above the first time, `#` comments and further columns, such as Audacity's labels, are skipped.
    """
    lines = [line.partition("#")[0].strip() for line in read_text(path, OptionError).splitlines()]
    if len(lines) > 4 * MAX_BEATS:
        raise OptionError(f"{path} has more times than the limit of {MAX_BEATS:,}.")
    rows = [(number, line) for number, line in enumerate(lines, 1) if line.strip(",;\t\"' []")]
    first = next((at for at, (_, line) in enumerate(rows) if _seconds(_fields(line, False)[0]) is not None), None)
    if first is None:
        raise OptionError(f"{path} holds no times; write one time in seconds on each line.")
    rows = rows[first:]
    decimal_comma = _has_decimal_commas([line for _, line in rows])
    times = []
    for number, line in rows:
        for text in _fields(line, decimal_comma)[: None if len(rows) == 1 else 1]:
            if (seconds := _seconds(text)) is None:
                raise OptionError(f"Line {number} of {path} has {text[:40]!r} where a time in seconds should be.")
            times.append(seconds)
    if len(rows) > 2 and times == [times[0] + count for count in range(len(rows))] and _is_numbered(rows):
        raise OptionError(f"The first column of {path} counts the lines; put the times in seconds first.")
    return times


def _fields(line: str, decimal_comma: bool) -> list[str]:
    line = line.replace(",", ".") if decimal_comma else line
    return re.findall(r"[^\s,;|\"'\[\]]+", line) or [line]


def _has_decimal_commas(lines: list[str]) -> bool:
    """`0,5` is half a second, unless the file is a table whose columns the commas part."""
    firsts = [re.split(r"[\s;|]|(?<=\d)\"", line, maxsplit=1)[0].lstrip("\"'") for line in lines]
    return any("," in first for first in firsts) and all(re.fullmatch(r"-?\d+(,\d+)?", first) for first in firsts)


def _is_numbered(rows: list[tuple[int, str]]) -> bool:
    """Whether lines go from a whole number to a different, fractional one, as under a table's index column."""
    return all(re.match(r"\"?\d+\"?[\s,;]+\"?\d+[.,]\d", line) for _, line in rows[1:3])


def _seconds(text: str) -> float | None:
    return float(text) if len(text) < 64 and re.fullmatch(NUMBER, text) and math.isfinite(float(text)) else None
