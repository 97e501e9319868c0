"""The page holds its own music, and sends it along with each request. So the server keeps no visitor's work."""

import logging
import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable
from functools import wraps
from typing import Any, NotRequired, TypeAlias, TypedDict

from beatedit_hf.demo.songs import MAX_MEGABYTES, Song
from beatedit_hf.demo.turns import turn
from beatedit_hf.demo.wording import in_page_words
from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.music.files.text import printable

LONGEST_NAME = 255
MAX_UPLOAD = MAX_MEGABYTES * 2**20
MAX_EDITED = 4 * MAX_UPLOAD  # bytes of a file that edits have enlarged

Answer: TypeAlias = dict[str, Any]


class Packed(TypedDict):
    """A `Song` on its way to or from the page."""

    name: str
    data: str  # deflated, then base64
    tune: NotRequired[int | None]
    abc: NotRequired[str]


def pack(song: Song) -> Packed:
    """Return a file as the page holds it. A score shrinks to a twentieth."""
    data, abc = (b64encode(zlib.compress(content)).decode() for content in (song.data, song.abc))
    return {"name": song.name, "data": data, "tune": song.tune, "abc": abc}


def unpack(file: Packed, limit: int = MAX_EDITED) -> Song:
    """Return the file that the page sent, or raise `BeatEditError` if it has more than `limit` bytes."""
    name, tune = printable(file["name"][-LONGEST_NAME:]), file.get("tune")
    data, abc = (
        zlib.decompressobj().decompress(b64decode(text, validate=True), limit + 1)
        for text in (file["data"], file.get("abc", ""))
    )
    if max(len(data), len(abc)) > limit:
        raise BeatEditError(f"{name} is larger than the {limit // 2**20} MB that this page takes.")
    return Song(name, data, None if tune is None else int(tune), abc)


def answering(function: Callable[[Any], Answer]) -> Callable[[Any], Answer]:
    """Make `function` wait its turn, and answer a request that cannot be met with a `problem`."""

    @wraps(function)
    def answer(request: Any) -> Answer:
        try:
            with turn():
                return function(request)
        except BeatEditError as error:
            return {"problem": in_page_words(str(error))}
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError, zlib.error):
            logging.getLogger(__name__).debug("A request failed.", exc_info=True)
            return {"problem": "The server could make nothing of what the page sent. Please load the file again."}

    return answer
