"""Read what a file calls its tracks and channels."""

import re
from contextlib import suppress
from typing import TYPE_CHECKING

from beatedit_hf.music.midi.events import CHANNEL_PREFIX, CHANNELS, INSTRUMENT_NAME, META, SYSTEM, TRACK_NAME, Events

if TYPE_CHECKING:
    from beatedit_hf.music.midi.notes import Notes

LONGEST_NAME = 256  # bytes


def read_track_names(events: Events) -> list[str]:
    """Return each track's first name, else its instrument's name, else ""."""
    names = [""] * len(events.layout.tracks)
    for kind in (TRACK_NAME, INSTRUMENT_NAME):
        rows, texts = events.metas(kind)
        for track, text in zip(events.track[rows].tolist(), texts, strict=True):
            names[track] = names[track] or _name(text)
    return names


def read_channel_names(events: Events, notes: "Notes") -> list[str]:
    """Return a name for each channel of a lone track that was merged from named ones, else an empty list."""
    if len(events.layout.tracks) != 1:
        return []
    names = [""] * CHANNELS
    for kind in (INSTRUMENT_NAME, TRACK_NAME):
        rows, texts = events.metas(kind)
        for row, text in zip(rows[: 4 * CHANNELS].tolist(), texts, strict=False):
            if (channel := _channel_beside(events, row)) is not None:
                names[channel] = _name(text)
    played = set(notes.channel.tolist())
    return names if len(played) > 1 and all(names[channel] for channel in played) else []


def decode_text(text: bytes) -> str:
    """MIDI states no encoding, so take the first that gives likely text."""
    with suppress(UnicodeDecodeError):
        return text.decode("utf-8")
    # Accented Latin letters stand alone, while those of the East Asian encodings come in runs.
    if re.search(rb"[\x81-\x9f][\x40-\xfc][\x81-\xfc]|[\x81-\xfe]{3}", text):
        for encoding in ("gb2312", "cp932", "gbk"):
            with suppress(UnicodeDecodeError):
                return text.decode(encoding)
    return text.decode("latin-1")


def _name(text: bytes) -> str:
    return decode_text(text[:LONGEST_NAME]).strip("\0 \t\r\n")


def _channel_beside(events: Events, row: int) -> int | None:
    """Return the channel of a prefix just before this event, else that of a message just after it."""
    if row and events.status[row - 1] == META and events.first[row - 1] == CHANNEL_PREFIX:
        return events.data[events.end[row - 1] - 1] % CHANNELS
    if row + 1 < len(events.status) and events.status[row + 1] < SYSTEM and events.tick[row + 1] == events.tick[row]:
        return int(events.status[row + 1]) % CHANNELS
    return None
