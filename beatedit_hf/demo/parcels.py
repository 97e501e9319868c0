"""The page holds its own music, and sends it along with each request. So the server keeps no visitor's work."""

import logging
import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from pathlib import PurePath
from typing import Any, TypeAlias, TypedDict

from beatedit_hf.demo.proposals import Proposal
from beatedit_hf.demo.songs import MAX_MEGABYTES, Song
from beatedit_hf.demo.tasks import Task
from beatedit_hf.demo.turns import turn
from beatedit_hf.music.edits.edit_list import dump_edit_list, parse_edit_list
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.patching import EditedFile, edit_file
from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.music.files.text import printable

LONGEST_STEM = 50  # characters, which leaves a name within 255 bytes in any script
LONGEST_NAME = 255
MAX_PARCEL = 4 * MAX_MEGABYTES * 2**20  # bytes of a file that edits have enlarged, and characters of its edit list

Answer: TypeAlias = dict[str, Any]


class Packed(TypedDict):
    """A file on its way to or from the page."""

    name: str
    data: str  # deflated, then base64


class Parcel(TypedDict):
    """What the page holds of a result."""

    stem: str  # of a download's name
    file: Packed
    edit_list: str
    tune: Packed | None  # the ABC that the work began with


@dataclass(frozen=True)
class Work:
    """A parcel's file, and what the visitor made of its edits."""

    song: Song
    chosen: list[Edit]
    open_suggestions: list[Edit]
    warnings: list[str]

    @classmethod
    def unpack(cls, parcel: Parcel, chosen: Iterable[int]) -> "Work":
        """`chosen` are places among the parcel's edits followed by its suggestions."""
        if len(parcel["edit_list"]) > MAX_PARCEL:
            raise BeatEditError("This result is too large for this page; the beatedit command can make it.")
        edit_list, places = parse_edit_list(parcel["edit_list"]), set(chosen)
        offered = list(enumerate([*edit_list.edits, *edit_list.suggestions]))
        made = [edit for place, edit in offered if place in places]
        suggested = [edit for place, edit in offered[len(edit_list.edits) :] if place not in places]
        return cls(unpack(parcel["file"], MAX_PARCEL), made, suggested, edit_list.warnings)

    def edited(self, keep_format: bool = True) -> EditedFile:
        """Return the file with the chosen edits made."""
        return edit_file(self.song.data, self.chosen, name=self.song.name, keep_format=keep_format)


def parcel(proposal: Proposal) -> Parcel:
    """Pack the input, in its own format, and all of its edits and suggestions for the page."""
    piece = proposal.piece
    tune = Song(piece.name, piece.content) if piece.sheet and not piece.musicxml else proposal.tune
    return {
        "stem": output_stem(piece.name, proposal.task),
        "file": pack(piece.name, piece.content),
        "edit_list": dump_edit_list(piece, proposal.edits, proposal.warnings, proposal.suggestions),
        "tune": pack(tune.name, tune.data) if tune else None,
    }


def output_stem(name: str, task: Task) -> str:
    """Return a download's name without its suffix, such as "take-fixed" for "take.mid"."""
    return f"{PurePath(name).stem[:LONGEST_STEM]}-{task.suffix}"


def pack(name: str, data: bytes) -> Packed:
    """Return a file as the page holds it. A score shrinks to a twentieth."""
    return {"name": name, "data": b64encode(zlib.compress(data)).decode()}


def unpack(file: Packed, limit: int = MAX_MEGABYTES * 2**20) -> Song:
    """Return the file that the page sent, or raise `BeatEditError` if it has more than `limit` bytes."""
    name = printable(file["name"][-LONGEST_NAME:])
    data = zlib.decompressobj().decompress(b64decode(file["data"], validate=True), limit + 1)
    if len(data) > limit:
        raise BeatEditError(f"{name} is larger than the {limit // 2**20} MB that this page takes.")
    return Song(name, data)


def answering(function: Callable[[Any], Answer]) -> Callable[[Any], Answer]:
    """Make `function` wait its turn, and answer a request that cannot be met with a `problem`."""

    @wraps(function)
    def answer(request: Any) -> Answer:
        try:
            with turn():
                return function(request)
        except BeatEditError as error:
            return {"problem": str(error)}
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError, zlib.error):
            logging.getLogger(__name__).debug("A request failed.", exc_info=True)
            return {"problem": "The server could make nothing of what the page sent. Please load the file again."}

    return answer
