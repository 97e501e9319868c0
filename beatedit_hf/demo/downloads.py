"""Make a download from what the page sends."""

from base64 import b64encode
from pathlib import PurePath
from typing import Any

from beatedit_hf.demo.parcels import Answer, Work, answering
from beatedit_hf.music.edits.edit_list import dump_edit_list


@answering
def download(request: Any) -> Answer:
    """Answer `{parcel, chosen, kind}` with a file's `name`, base64 `data` and any `warnings`, or with a `problem`.

    The kind is "midi", "score" for the input's own format, or "edits" for the edit list.
    """
    work, kind = Work.unpack(request["parcel"], request["chosen"]), request["kind"]
    data, format_, warnings, _ = work.edited(keep_format=kind == "score")
    suffix = ".mid" if format_ == "midi" else f".{format_}"
    if format_ == "musicxml" and PurePath(work.song.name).suffix.lower() == ".xml":
        suffix = ".xml"
    if kind == "edits":
        suffix, data = (
            ".json",
            dump_edit_list(work.song.data, work.chosen, work.warnings, work.open_suggestions).encode(),
        )
    return {"name": request["parcel"]["stem"] + suffix, "data": b64encode(data).decode(), "warnings": warnings}
