"""Read the JSON form of a score, in which a plug-in or a script sends the notes that its program holds.

docs/json-scores.md defines the form. `json_to_musicxml.py` then makes MusicXML of it, so that all else is shared.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.text import decode
from beatedit_hf.music.limits import MAX_BEATS, MAX_SCORE_SYMBOLS, MAX_STAVES, MAX_STAVES_OF_A_PART
from beatedit_hf.music.midi.keys import fifth_of
from beatedit_hf.music.notation.writer.parts import VOICES_PER_STAFF

MARKER, VERSION = "beatedit_score", 1
SIGNS = ("hidden", "cue", "slash", "diamond", "indefinite", "tremolo", "drum")
_LAST_TICK = 10**9
_REQUIRED: Any = object()


class SentNote(NamedTuple):
    """A note head, or a rest if it has no `pitch`. Names are in fifths above C."""

    id: str | int
    tick: int
    duration: int  # 0 for a grace note
    pitch: int | None  # as it sounds
    name: int | None
    written: int | None  # the name that a transposing instrument reads
    staff: int
    voice: int
    grace: int  # which of the grace notes before its tick it is, from 1
    tie: bool  # to the next note of its pitch
    tie_back: bool
    tuplet: tuple[int, int] | None
    sign: str | None


class SentBar(NamedTuple):
    number: int
    meter: tuple[int, int]
    tick: int
    duration: int


class SentPart(NamedTuple):
    """The marks are in order of their ticks."""

    name: str
    program: int
    staves: int
    transpose: int | None
    notes: list[SentNote]
    keys: list[tuple[int, int]]
    symbols: list[tuple[int, str]]


class SentScore(NamedTuple):
    ticks_per_quarter: int
    bars: list[SentBar]
    tempos: list[tuple[int, float]]
    parts: list[SentPart]


def is_json_score(data: bytes) -> bool:
    """Return whether `data` is a JSON object that has the marker of this form, in any encoding."""
    plain = data[:64].translate(None, b"\0\xef\xbb\xbf\xfe\xff")
    return plain.lstrip().startswith(b"{") and f'"{MARKER}"'.encode() in data.replace(b"\0", b"")


@lru_cache(maxsize=1)  # the answer names its notes
def read_json_score(data: bytes, name: str) -> SentScore:
    """Return the checked content of a JSON score, or raise a `MusicFileError` that calls the file `name`."""
    try:
        score = _Fields(json.loads(decode(data)), "the score", name)
    except json.JSONDecodeError as cause:
        raise MusicFileError(f"{name} is not valid JSON at line {cause.lineno}, column {cause.colno}.") from None
    except (ValueError, RecursionError):
        raise MusicFileError(f"{name} is not a score: it is nested too deeply or holds a huge number.") from None
    if score.whole(MARKER, 1, 10**6) > VERSION:
        raise MusicFileError(f"{name} is of a newer format than version {VERSION}; upgrade BeatEdit to read it.")
    quarter = score.whole("ticks_per_quarter", 1, 10**6, 480)
    bars = list(_bars(score, quarter))
    end = bars[-1].tick + bars[-1].duration if bars else 0
    parts = list(score.each("parts", "part", MAX_STAVES, _REQUIRED))
    if sum(len(bars) + len(part.listed("notes", MAX_SCORE_SYMBOLS)) for part in parts) > MAX_SCORE_SYMBOLS:
        raise MusicFileError(f"{name} has more than the limit of {MAX_SCORE_SYMBOLS:,} notes, rests and bars.")
    tempos = [(each.tick, each.number("bpm", 1, 10**4)) for each in score.each("tempos", "tempo")]
    sent = [_part(part, index, end) for index, part in enumerate(parts)]
    for repeated, count in Counter(note.id for part in sent for note in part.notes).most_common(1):
        if count > 1:
            raise score.error(f"has {count} notes with the id {str(repeated)[:40]!r}")
    return SentScore(quarter, bars, sorted(tempos), sent)


def _bars(score: "_Fields", quarter: int) -> Iterator[SentBar]:
    tick, number, meter = 0, 0, (4, 4)
    for bar in score.each("bars", "bar", MAX_BEATS, _REQUIRED):
        number, meter = bar.whole("number", 0, 999_999, number + 1), bar.pair("meter", 128) or meter
        duration = bar.whole("duration", 1, _LAST_TICK, max(4 * quarter * meter[0] // meter[1], 1))
        yield SentBar(number, meter, tick, duration)
        tick += duration


def _part(part: "_Fields", index: int, end: int) -> SentPart:
    staves = part.whole("staves", 1, MAX_STAVES_OF_A_PART, 1)
    return SentPart(
        name=part.text("name", ""),
        program=part.whole("program", 0, 127, 0),
        staves=staves,
        transpose=part.whole("transpose", -48, 48, None),
        notes=[_note(note, f"{index}.{at}", staves, end) for at, note in enumerate(part.each("notes", "note"))],
        keys=sorted((each.tick, each.whole("sharps", -14, 14)) for each in part.each("keys", "key")),
        symbols=sorted((each.tick, each.text("text")) for each in part.each("symbols", "symbol")),
    )


def _note(note: "_Fields", default_id: str, staves: int, end: int) -> SentNote:
    tick, grace, staff = note.tick, note.whole("grace", 0, 100, 0), note.whole("staff", 1, staves, 1)
    duration, pitch = 0 if grace else note.whole("duration", 1, _LAST_TICK), note.whole("pitch", 0, 127, None)
    if tick + duration > end or not end:
        raise note.error("ends after the last bar")
    if (name := note.note_name("name")) is not None and pitch is not None and (7 * name - pitch) % 12:
        raise note.error(f'has a "name" that is not that of pitch {pitch}')
    return SentNote(
        id=note.checked("id", default_id, lambda value: type(value) in (str, int, float), "text or a number"),
        tick=tick,
        duration=duration,
        pitch=pitch,
        name=name,
        written=note.note_name("written"),
        staff=staff,
        voice=note.whole("voice", 1, VOICES_PER_STAFF * staves, VOICES_PER_STAFF * (staff - 1) + 1),
        grace=grace,
        tie=note.flag("tie"),
        tie_back=note.flag("tie_back"),
        tuplet=note.pair("tuplet", 10**4),
        sign=note.checked("sign", None, SIGNS.__contains__, f"one of {', '.join(SIGNS)}"),
    )


class _Fields:
    """One object of the file. Each method returns a field, or raises an error that says which is wrong and where."""

    def __init__(self, content: Any, place: str, file: str) -> None:
        self._content, self._place, self._file = content, place, file
        if not isinstance(content, dict):
            raise self.error("is not an object in braces")

    def error(self, fault: str) -> MusicFileError:
        return MusicFileError(f"{self._file} cannot be read: {self._place} {fault}.")

    def checked(self, key: str, default: Any, fits: Any, wanted: str) -> Any:
        value = self._content.get(key)
        if value is None and default is not _REQUIRED:
            return default
        if not fits(value):
            raise self.error(f'needs a "{key}" that is {wanted}')
        return value

    def number(self, key: str, least: int, most: int) -> float:
        wanted = f"a number from {least} to {most:,}"
        return self.checked(key, _REQUIRED, lambda it: type(it) in (int, float) and least <= it <= most, wanted)

    def whole(self, key: str, least: int, most: int, default: Any = _REQUIRED) -> Any:
        value = self._content.get(key)
        if _is_whole(value, least, most):
            return int(value)
        if value is None and default is not _REQUIRED:
            return default
        raise self.error(f'needs a "{key}" that is a whole number from {least} to {most:,}')

    @property
    def tick(self) -> int:
        return self.whole("tick", 0, _LAST_TICK)

    def text(self, key: str, default: Any = _REQUIRED) -> str:
        return self.checked(key, default, lambda value: isinstance(value, str), "text")

    def flag(self, key: str) -> bool:
        return self.checked(key, False, lambda value: isinstance(value, bool), "true or false")

    def note_name(self, key: str) -> int | None:
        name = self.checked(key, None, _is_note_name, "a note's name, such as F# or Bb")
        return name and fifth_of(name)

    def pair(self, key: str, most: int) -> tuple[int, int] | None:
        def fits(value: Any) -> bool:
            return isinstance(value, list) and len(value) == 2 and all(_is_whole(each, 1, most) for each in value)

        value = self.checked(key, None, fits, "two whole numbers, such as [3, 2]")
        return value and (int(value[0]), int(value[1]))

    def listed(self, key: str, most: int, default: Any = ()) -> list[Any]:
        return self.checked(
            key, default, lambda it: isinstance(it, list) and len(it) <= most, f"a list of at most {most:,}"
        )

    def each(self, key: str, noun: str, most: int = MAX_SCORE_SYMBOLS, default: Any = ()) -> Iterator["_Fields"]:
        for number, content in enumerate(self.listed(key, most, default), 1):
            yield _Fields(content, f"{noun} {number} of {self._place}", self._file)


def _is_whole(value: Any, least: int, most: int) -> bool:
    """Some scripting languages write 60 as 60.0."""
    return type(value) in (int, float) and least <= value <= most and value == int(value)


def _is_note_name(value: Any) -> bool:
    return isinstance(value, str) and bool(re.fullmatch("[A-G](#{0,3}|b{1,3})", value))
