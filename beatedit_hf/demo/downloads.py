"""Make the downloads. The page holds its own music and sends it along, so the server keeps no results."""

from base64 import b64decode, b64encode
from pathlib import PurePath
from typing import Any, TypedDict

from beatedit_hf.demo.proposals import Proposal
from beatedit_hf.demo.songs import MAX_MEGABYTES
from beatedit_hf.demo.tasks import Task
from beatedit_hf.music.edits.edit_list import dump_edit_list, parse_edit_list
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import BeatEditError

LONGEST_STEM = 50  # characters, which leaves a name within 255 bytes in any script
MAX_PARCEL = 4 * MAX_MEGABYTES * 2**20  # characters


class Parcel(TypedDict):
    """What the page holds of a result, and sends back to ask for a download."""

    stem: str
    midi: str  # base64
    edit_list: str


def parcel(proposal: Proposal) -> Parcel:
    """Pack the input and all of its proposed edits for the page."""
    piece = proposal.piece
    return {
        "stem": output_stem(piece.name, proposal.task),
        "midi": b64encode(piece.data).decode(),
        "edit_list": dump_edit_list(piece.data, proposal.edits, proposal.warnings),
    }


def output_stem(name: str, task: Task) -> str:
    """Return a download's name without its suffix, such as "take-fixed" for "take.mid"."""
    return f"{PurePath(name).stem[:LONGEST_STEM]}-{task.suffix}"


def download(request: Any) -> dict[str, str]:
    """Answer `{parcel, chosen, kind}` with a file's `name` and base64 `data`, or with a `problem`."""
    try:
        name, data = _file(request["parcel"], set(request["chosen"]), request["kind"])
    except BeatEditError as error:
        return {"problem": str(error)}
    except (AttributeError, KeyError, TypeError, ValueError):
        return {"problem": "The download could not be made from what the page sent. Please load the file again."}
    return {"name": name, "data": b64encode(data).decode()}


def _file(parcel: Parcel, chosen: set[int], kind: str) -> tuple[str, bytes]:
    if len(parcel["midi"]) + len(parcel["edit_list"]) > MAX_PARCEL:
        raise BeatEditError("This result is too large to download from this page; the beatedit command can make it.")
    midi, edit_list = b64decode(parcel["midi"], validate=True), parse_edit_list(parcel["edit_list"])
    edits = [edit for number, edit in enumerate(edit_list.edits) if number in chosen]
    name = f"{parcel['stem']}.mid"
    edited = apply_edits(midi, edits, name=name)
    if kind == "midi":
        return name, edited
    return f"{parcel['stem']}.json", dump_edit_list(midi, edits, edit_list.warnings).encode()
