"""Find the times in the text of a beats file, as people type it or as tapping tools and spreadsheets save it."""

import math
import re
import unicodedata
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.limits import MAX_BEATS

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
MISTYPED = r"(?=.*\d)(?!\d+([./-])\d+\1\d\d)[-+]?(?:[\dOolI]+|[\dOolI]*[.:][\w.:]{1,12})"  # but no date
ERROR_CELL = r"#(?:N/[ABD]\b|NV\b|[¡¿]?[A-ZÀ-Þ/0]{3,12}[!?]|#+(?=[,;\t]))"  # a spreadsheet's, such as #N/A or #WERT!
COMMENT = re.compile(rf"(?<!#)(?!{ERROR_CELL})#.*")
MISSING = rf"{ERROR_CELL}|#+|(?i:[-+]?(?:nan|inf|infinity)|n/?a|null|none|err:\d+)|[-?]|\?+"
COLUMNS = (0, 1, 2, 3, -1, -2)  # the last two are for labels with any number of words
SAMPLE = 200  # rows, by which the column is chosen


class _Row(NamedTuple):
    number: int  # of its line
    fields: list[str]

    def at(self, column: int) -> str:
        return self.fields[column] if -len(self.fields) <= column < len(self.fields) else ""


def parse_times(text: str, name: str) -> list[float]:
    """Return the seconds in `text`, as `read_times` describes them, or raise `OptionError` about the file `name`."""
    lines = [COMMENT.sub("", line).strip() for line in unicodedata.normalize("NFKC", text).splitlines()]
    if len(lines) > 4 * MAX_BEATS:
        raise OptionError(f"{name} has more times than the limit of {MAX_BEATS:,}.")
    # Audacity puts the frequencies of a label on a line of their own, after a backslash.
    kept = {number: line for number, line in enumerate(lines, 1) if line.strip(",;\t\"' []`") and line[0] != "\\"}
    split = _splitter(list(kept.values())[-SAMPLE:])
    rows = [_Row(number, split(line)) for number, line in kept.items()]
    column = _time_column(rows[-SAMPLE:], name)
    first = next((at for at, row in enumerate(rows) if _starts_times(row.at(column))), None)
    if first is None:
        raise OptionError(f"{name} holds no times; write one time in seconds on each line.")
    while first and _lacks_its_time(rows[first - 1], rows[first], column, rows[max(first - 2, 0) : first - 1]):
        first -= 1
    rows, times = rows[first:], []
    if all(row.at(column) == f"{count}." and len(row.fields) > 1 for count, row in enumerate(rows, 1)):
        raise OptionError(f"{name} is a numbered list; give times in seconds that cover the music.")
    for row in rows:
        for field in row.fields if len(rows) == 1 else [row.at(column)]:
            if (seconds := _seconds(field)) is None:
                raise OptionError(f"Line {row.number} of {name} has {field[:40]!r} where a time in seconds should be.")
            times.append(seconds)
    return times


def _splitter(lines: list[str]) -> Callable[[str], list[str]]:
    """`0,5` is half a second, unless the file is a table whose columns the commas part."""
    cells = [cell for line in lines for cell in re.findall(r'(?<=")[\d,]+(?=")|[^\s;|"\']*\d[^\s;|"\']*', line)]
    with_comma = [cell for cell in cells if re.search(r"\d,\d", cell)]
    decimal_comma = bool(with_comma) and all(re.fullmatch(r"-?\w+,\w+", cell) for cell in with_comma)

    def split(line: str) -> list[str]:
        line = re.sub(r"(?<=\d),(?=\d)", ".", line) if decimal_comma else line
        return [""] * (line[0] in ",;") + re.findall(r"[^\s,;|\"'\[\]]+", line) or [line]

    return split


def _time_column(rows: list[_Row], name: str) -> int:
    """Return the first column that rises, passing over those that count the beats if there is another."""
    columns = {at: [row.at(at) for row in rows if _seconds(row.at(at)) is not None] for at in COLUMNS}
    most = max(map(len, columns.values()))
    rising = [at for at, fields in columns.items() if len(fields) >= 0.5 * most and _rises(fields)]
    times = [at for at in rising if not _counts(columns[at])]
    if not times and rising and _is_bar_and_beat(columns[rising[0]]):
        raise OptionError(f"The first column of {name} counts bars and beats; give their times in seconds.")
    return [*times, *rising, 0][0]


def _rises(fields: list[str]) -> bool:
    steps = [float(later) - float(earlier) for earlier, later in pairwise(fields)]
    return len(steps) > 0 and sum(step > 0 for step in steps) >= 0.5 * len(steps) and not _starts_again(fields)


def _starts_again(fields: list[str]) -> bool:
    """Whether these are whole numbers that repeat, as those of bars and of beats in a bar do."""
    return all(map(str.isdigit, fields)) and len(set(fields)) < 0.9 * len(fields)


def _counts(fields: list[str]) -> bool:
    """Whether the fields go 1, 2, 3, or 1.1, 2.1, 3.1, or through bars and beats."""
    if all(re.fullmatch(r"\d+(\.1)?", field) for field in fields):
        return all(round(float(later) - float(earlier), 3) == 1 for earlier, later in pairwise(fields))
    return _is_bar_and_beat(fields)


def _is_bar_and_beat(fields: list[str]) -> bool:
    if not all(re.fullmatch(r"\d+\.\d\d?", field) for field in fields):
        return False
    labels = [tuple(map(int, field.split("."))) for field in fields]
    moves = {(later[0] - bar, later[1] - beat * (later[0] == bar)) for (bar, beat), later in pairwise(labels)}
    return moves == {(0, 1), (1, 1)}  # to the next beat, and to the first of the next bar


def _starts_times(field: str) -> bool:
    """A heading is skipped, but a time with a slip of the finger in it must not pass for one."""
    return len(field) < 64 and bool(re.fullmatch(NUMBER, field) or re.fullmatch(MISTYPED, field))


def _lacks_its_time(row: _Row, following: _Row, column: int, above: list[_Row]) -> bool:
    """Whether a row over the times is no heading: its time is missing or among words, or it has the other cells."""
    if re.fullmatch(MISSING, row.at(column)):
        return row.fields.count("-") < 2  # several are a rule, or a row of units
    time, earlier = _seconds(following.at(column)), (_seconds(field) for field in row.fields if "." in field)
    if time is not None and any(each is not None and each < time for each in earlier):  # as in "about 0.5"
        return True
    labels = [[field for field in each.fields if field != each.at(column)] for each in (row, following)]
    has_heading = any(len(each.fields) == len(row.fields) for each in above)
    if labels[0] and labels[0] == labels[1] and (has_heading or not row.at(column)[:1].isalpha()):
        return True
    others = [at for at, field in enumerate(following.fields) if at != column and _seconds(field) is not None]
    return bool(others) and all(_seconds(row.at(at - len(following.fields))) is not None for at in others)


def _seconds(text: str) -> float | None:
    return float(text) if len(text) < 64 and re.fullmatch(NUMBER, text) and math.isfinite(float(text)) else None
