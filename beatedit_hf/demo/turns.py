"""Let one request at a time use the model, whether it comes from the page or from the API."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from beatedit_hf.music.errors import BeatEditError

LONGEST_QUEUE = 32

_PLACES, _WORKING = threading.BoundedSemaphore(LONGEST_QUEUE), threading.Lock()


@contextmanager
def turn() -> Iterator[None]:
    """Wait until no other request is at work, or raise `BeatEditError` if too many wait already."""
    if not _PLACES.acquire(blocking=False):
        raise BeatEditError("The server is busy. Please try again in a moment.")
    try:
        with _WORKING:
            yield
    finally:
        _PLACES.release()
