"""Read what a file calls its tracks and channels."""

from functools import lru_cache

from beatedit_hf.music.files.text import decode
from beatedit_hf.music.midi.events import CHANNEL_PREFIX, CHANNELS, INSTRUMENT_NAME, META, SYSTEM, TRACK_NAME, Events

LONGEST_NAME = 256  # bytes


def read_track_names(events: Events) -> list[str]:
    """Return each track's first name, else its instrument's name, else ""."""
    names = [""] * len(events.layout.tracks)
    for kind in (TRACK_NAME, INSTRUMENT_NAME):
        rows, texts = events.metas(kind)
        for track, text in zip(events.track[rows].tolist(), texts, strict=True):
            names[track] = names[track] or event_text(text)
    return names


def read_channel_names(events: Events, played: set[int]) -> list[str]:
    """Return the channel names of a lone track that was merged from named ones, if all that are `played` have one."""
    if len(events.layout.tracks) != 1:
        return []
    names = [""] * CHANNELS
    for kind in (INSTRUMENT_NAME, TRACK_NAME):
        rows, texts = events.metas(kind)
        for row, text in zip(rows[: 4 * CHANNELS].tolist(), texts, strict=False):
            if (channel := _channel_beside(events, row)) is not None:
                names[channel] = event_text(text)
    return names if len(played) > 1 and all(names[channel] for channel in played) else []


@lru_cache(maxsize=1024)  # lyrics and chord symbols repeat
def event_text(content: bytes) -> str:
    """Return the text of a name, a marker or a lyric, without its padding."""
    return decode(content[:LONGEST_NAME].strip(b"\0 \t\r\n"))


def _channel_beside(events: Events, row: int) -> int | None:
    """Return the channel of a prefix just before this event, else that of a message just after it."""
    if row and events.status[row - 1] == META and events.first[row - 1] == CHANNEL_PREFIX:
        return events.data[events.end[row - 1] - 1] % CHANNELS
    if row + 1 < len(events.status) and events.status[row + 1] < SYSTEM and events.tick[row + 1] == events.tick[row]:
        return int(events.status[row + 1]) % CHANNELS
    return None
