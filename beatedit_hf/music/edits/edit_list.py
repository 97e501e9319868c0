"""Edits as a JSON file, to review, trim and apply later."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any, cast

from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.errors import EditListError
from beatedit_hf.music.files.read_write import FilePath
from beatedit_hf.music.files.text import read_text
from beatedit_hf.music.limits import MAX_EDITS, MAX_TICK, MAX_TRACKS
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.sources import Source, content_of, name_of
from beatedit_hf.music.symbols.names import parse_chord

FORMAT_VERSION = 2
DANGLING_COMMA = re.compile(r",(?=[ \t\r]*+\n\s*+\])")  # what deleting the line of the last edit leaves
FENCE = re.compile(r"(?m)^```\w*(?=\r?$)")  # around a list that was pasted from a chat
READ_INTO = {"channel", "duration", "velocity"}  # what a reader makes of a written note
RANGES = {
    "track": (0, MAX_TRACKS),
    "channel": (0, 15),
    "tick": (0, MAX_TICK),
    "pitch": (0, 127),
    "duration": (0, MAX_TICK),
    "velocity": (1, 127),
    "twin": (0, MAX_EDITS),
    "tune": (0, 10**9),
}


@dataclass(frozen=True)
class EditList:
    """The checked content of an edit list. `name` is what messages call it."""

    name: str
    edits: list[Edit]
    warnings: list[str]
    source_sha256: str | None  # a bare list has none
    suggestions: Sequence[Edit] = ()  # edits that are not made unless they are accepted
    format_version: int = 1  # of a list that does not say
    stated_tune: int | None = None

    @property
    def tune(self) -> int | None:
        """The tune of an ABC book that the list is for, if one was chosen."""
        tunes = {self.stated_tune, *(edit.get("tune") for edit in (*self.edits, *self.suggestions))} - {None}
        if len(tunes) > 1:
            raise EditListError(f"{self.name} cannot be applied to {len(tunes)} tunes at once; take one at a time.")
        return next(iter(tunes), None)

    def accepting(self, numbers: Iterable[int]) -> "EditList":
        """Return the list with the suggestions of these numbers among its edits. They count from 1."""
        numbered = {edit.get("number", place): edit for place, edit in enumerate(self.suggestions, 1)}
        numbers = list(dict.fromkeys(numbers))
        if unknown := [number for number in numbers if number not in numbered]:
            raise EditListError(f"{self.name} has no suggestion {unknown[0]}; it has {len(numbered)}.")
        return replace(self, edits=_without_superseded([*self.edits, *(numbered[number] for number in numbers)]))

    def by_place(self) -> "EditList":
        """Return the list with its notes named by track, tick and pitch alone.

        The rest of what a score's note is read as, such as its velocity, may differ between versions.
        """
        plain = {
            id(edit): edit
            if edit["op"] == "add"
            else cast(Edit, dict(it for it in edit.items() if it[0] not in READ_INTO))
            for edit in (*self.edits, *self.suggestions)
        }
        edits, suggestions = ([plain[id(edit)] for edit in each] for each in (self.edits, self.suggestions))
        return replace(self, edits=edits, suggestions=suggestions)

    @property
    def unaccepted(self) -> list[Edit]:
        """The suggestions that are not among the edits."""
        accepted = set(map(id, self.edits))
        return [edit for edit in self.suggestions if id(edit) not in accepted]


def fingerprint(content: bytes) -> str:
    """Return the hash by which an edit list knows its file."""
    return hashlib.sha256(content).hexdigest()


def dump_edit_list(
    source: Source | Piece, edits: Iterable[Edit], warnings: Iterable[str] = (), suggestions: Iterable[Edit] = ()
) -> str:
    """Return the JSON text of an edit list, with one edit a line so that an unwanted one is easy to delete.

    Args:
        source: the file before the edits, in its own format, whose hash is recorded.
        edits, warnings, suggestions: those of a pipeline's result. The suggestions are numbered from 1. A list gets
            passed on, so its warnings call the file by its name, without its folder.
    """
    path = source.name if isinstance(source, Piece) else name_of(source)
    head = {
        "format_version": FORMAT_VERSION,
        "source_sha256": fingerprint(source.content if isinstance(source, Piece) else content_of(source, path)),
        **({"tune": source.tune} if isinstance(source, Piece) and source.tune is not None else {}),
        "warnings": [warning.replace(path, Path(path).name) for warning in warnings],
    }
    fields = "".join(f"  {json.dumps(key)}: {json.dumps(value)},\n" for key, value in head.items())
    lists = [_json_lines("edits", edits)]
    if numbered := [{"number": number, **edit} for number, edit in enumerate(suggestions, 1)]:
        lists.append(_json_lines("suggestions", numbered))
    return "{\n" + fields + ",\n".join(lists) + "\n}\n"


def _json_lines(key: str, edits: Iterable[Mapping[str, Any]]) -> str:
    lines = ",".join(f"\n    {json.dumps(edit)}" for edit in edits)
    return f'  "{key}": [{lines}\n  ]'


def read_edit_list(path: FilePath) -> EditList:
    """Read what `dump_edit_list` wrote, or a bare JSON list of edits."""
    return parse_edit_list(read_text(path, EditListError), str(path))


def parse_edit_list(text: str, name: str = "the edit list") -> EditList:
    """Read the JSON text of an edit list. If it is malformed, raise `EditListError` about `name`."""
    content = _parse_json(text, name)
    if isinstance(content, list):
        content = {"edits": content}
    if not isinstance(content, dict):
        raise EditListError(f"{name} is not an edit list.")
    version = _whole(content.get("format_version", 1))
    if version is None or version < 1:
        raise EditListError(f"{name} has a format_version that is not a whole number from 1.")
    if version > FORMAT_VERSION:
        raise EditListError(f"{name} is of a newer format than version {FORMAT_VERSION}; upgrade BeatEdit to read it.")
    if not isinstance(content.get("edits"), list):
        raise EditListError(f'{name} is not an edit list: it has no list of "edits".')
    source, warnings = content.get("source_sha256"), content.get("warnings") or []
    if not isinstance(source, str | None) or not isinstance(warnings, list):
        raise EditListError(f"{name} is not an edit list: its source_sha256 must be text and its warnings a list.")
    sentences = [warning for warning in warnings if isinstance(warning, str)]
    edits = checked_edits(content["edits"], name)
    suggestions = checked_edits(content.get("suggestions") or [], f"the suggestions of {name}")
    return EditList(
        name, edits, sentences, source and source.strip().lower(), suggestions, version, _whole(content.get("tune"))
    )


def checked_edits(edits: Any, name: str) -> list[Edit]:
    """Return copies of `edits` that are safe to apply. Fields that only inform, such as `bar`, may be missing."""
    if not isinstance(edits, Iterable) or isinstance(edits, Mapping | bytes):
        raise EditListError(f"Expected a list, but {name} are of type {type(edits).__name__}.")
    checked = []
    for number, edit in enumerate(edits, 1):
        if number > MAX_EDITS:
            raise EditListError(f"There are more than the limit of {MAX_EDITS:,} edits in {name}.")
        checked.append(_checked_edit(edit, f"Edit {number} of {name}"))
    return _without_superseded(checked)


def _without_superseded(edits: list[Edit]) -> list[Edit]:
    """Drop the edits of each note for which an alternative was chosen."""

    def note(edit: Edit) -> tuple[object, ...]:
        return tuple(map(edit.get, ("track", "channel", "tick", "pitch", "duration", "velocity", "twin")))

    settled = {note(edit) for edit in edits if edit.get("alternative")}
    return [edit for edit in edits if edit.get("alternative") or edit["op"] == "add" or note(edit) not in settled]


def _parse_json(text: str, name: str) -> Any:
    if not text.strip():
        raise EditListError(f"{name} is empty.")
    try:
        return json.loads(DANGLING_COMMA.sub("", FENCE.sub("", text)))
    except json.JSONDecodeError as cause:
        raise EditListError(f"{name} is not valid JSON at line {cause.lineno}, column {cause.colno}.") from None
    except (ValueError, RecursionError):
        raise EditListError(f"{name} is not an edit list: it is nested too deeply or holds a huge number.") from None


def _checked_edit(edit: Any, name: str) -> Edit:
    if not isinstance(edit, Mapping) or edit.get("op") not in ("add", "remove", "change"):
        raise EditListError(f'{name} needs an "op" of "add", "remove" or "change".')
    for field in ("track", "tick", "pitch", *{"add": ["duration"], "change": ["to"], "remove": []}[edit["op"]]):
        if field not in edit:
            raise EditListError(f'{name} has no "{field}".')
    checked = {**edit, **_numbers(edit, name, sounding=edit["op"] == "add")}
    if edit["op"] == "change":
        target = edit["to"]
        if not isinstance(target, Mapping) or not target or not set(target) <= {"pitch", "duration"}:
            raise EditListError(f'{name} needs a "to" with a "pitch", a "duration" or both, and nothing else.')
        checked["to"] = _numbers(target, name, sounding=True)
    for flag in ("new_track", "new_bar"):
        if not isinstance(edit.get(flag, False), bool):
            raise EditListError(f'{name} needs a "{flag}" of true or false.')
    if not (isinstance(symbols := edit.get("symbols", []), list) and all(map(_is_symbol, symbols))):
        raise EditListError(f'{name} needs "symbols" that are each a tick and a chord, as in [[1920, "Am"]].')
    if "number" in edit and _whole(edit["number"]) is None:
        del checked["number"]
    return cast(Edit, checked)


def _is_symbol(symbol: Any) -> bool:
    is_pair = isinstance(symbol, list | tuple) and len(symbol) == 2
    return is_pair and _whole(symbol[0]) is not None and isinstance(symbol[1], str) and bool(parse_chord(symbol[1]))


def _numbers(fields: Mapping[str, Any], name: str, sounding: bool) -> dict[str, int]:
    numbers = {}
    for field, (least, most) in RANGES.items():
        if field in fields:
            least = 1 if sounding and field == "duration" else least
            if (number := _whole(fields[field])) is None or not least <= number <= most:
                raise EditListError(f'{name} needs a "{field}" that is a whole number from {least} to {most:,}.')
            numbers[field] = number
    return numbers


def _whole(value: Any) -> int | None:
    """Spreadsheets and data frames write 60 as 60.0."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else None
    return int(value) if isinstance(value, int | Integral) and not isinstance(value, bool) else None
