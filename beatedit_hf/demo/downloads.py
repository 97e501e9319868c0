"""Make a download from what the page sends."""

from base64 import b64encode
from pathlib import PurePath
from typing import Any

from beatedit_hf.demo.parcels import Answer, answering, unpack
from beatedit_hf.demo.rows import Row
from beatedit_hf.demo.songs import Song
from beatedit_hf.music.edits.edit_list import dump_edit_list
from beatedit_hf.music.edits.patching import edit_file

LONGEST_STEM = 50  # characters, which leaves a name within 255 bytes in any script


@answering
def download(request: Any) -> Answer:
    """Answer `{file, rows, warnings, kind, done}` with a file's `name`, base64 `data` and any `warnings`.

    The kind is "midi", "score" for the input's own format, or "edits" for the edit list. `done` ends the name.
    """
    song, rows, kind = unpack(request["file"]), list(map(Row.from_page, request["rows"])), request["kind"]
    piece, edits = song.read(), [edit for row in rows if row.ticked for edit in row.edits]
    data, format_, warnings, _ = edit_file(piece, edits, keep_format=kind == "score")
    suffix = ".mid" if format_ == "midi" else f".{format_}"
    if format_ == "musicxml" and PurePath(song.name).suffix.lower() == ".xml":
        suffix = ".xml"
    if kind == "edits":
        suggestions = [edit for row in rows if row.suggested and not row.ticked for edit in row.edits]
        suffix, data = ".json", dump_edit_list(piece, edits, request["warnings"], suggestions).encode()
    return {"name": output_stem(song, request["done"]) + suffix, "data": b64encode(data).decode(), "warnings": warnings}


def output_stem(song: Song, done: str) -> str:
    """Return a download's name without its suffix, such as "take-fixed" for "take.mid"."""
    return f"{PurePath(song.name).stem[:LONGEST_STEM]}{'' if song.tune is None else f'-tune{song.tune}'}-{done}"
