"""Take events out of a file and put others in, copying every other byte."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from beatedit_hf.music.midi.chunks import CHUNK_HEADER, END_OF_TRACK
from beatedit_hf.music.midi.events import META, SYSTEM, TRACK_END, Events

LONGEST_DELTA = 0x0FFFFFFF
EMPTY_TEXT = b"\xff\x01\x00"


@dataclass(frozen=True, order=True)
class Insertion:
    """Insertions in front of one event are written in this order."""

    tick: int
    rank: tuple[int, ...]
    message: bytes


@dataclass
class Splice:
    """The changes to one file, gathered and then written at once. Rows are those of `events`."""

    events: Events
    pitches: dict[int, int] = field(default_factory=dict)  # events of a key that keep their place
    deleted: set[int] = field(default_factory=set)
    inserted: dict[int, dict[int, list[Insertion]]] = field(default_factory=dict)  # by track, then by the next row

    def insert(self, track: int, before_row: int, insertion: Insertion) -> None:
        """Add an event to `track` in front of row `before_row`. The track after the last is appended to the file."""
        self.inserted.setdefault(track, defaultdict(list))[before_row].append(insertion)

    def rows_at(self, track: int, tick: int) -> range:
        """Return the rows of a track at one tick, or an empty range where they would be; the track's end stays last."""
        rows = self.events.rows_of(track)
        stop = rows.stop
        if rows and self.events.status[stop - 1] == META and self.events.first[stop - 1] == TRACK_END:
            stop -= 1
        first, last = self.events.tick[rows.start : stop].searchsorted((tick, tick + 1)).tolist()
        return range(rows.start + first, rows.start + last)

    def write(self) -> bytes:
        """Return the file with all the changes made."""
        events, chunks = self.events, self.events.layout.tracks
        data = bytearray(events.data)
        for row, pitch in self.pitches.items():
            data[events.end[row] - 2] = pitch
        deleted = np.array(sorted(self.deleted), np.int64)

        # From the back, so that the offsets of earlier tracks stay true.
        for track in sorted({*self.inserted, *events.track[deleted].tolist()}, reverse=True):
            if track == len(chunks):
                self._append_track(data)
                continue
            chunk = chunks[track]
            content = self._rewrite_track(data, track, deleted[events.track[deleted] == track])
            data[chunk.start : chunk.end] = content
            _grow(data, chunk.start - 4, len(content) - (chunk.end - chunk.start))
        self._resize_wrapper(data)
        return bytes(data)

    def _rewrite_track(self, data: bytearray, track: int, deleted: np.ndarray) -> bytes:
        events, rows, chunk = self.events, self.events.rows_of(track), self.events.layout.tracks[track]
        inserted = self.inserted.get(track, {})
        # After a cut, the next event needs a new delta time, and the next channel event its status spelled out.
        cuts = np.concatenate([deleted + 1, np.fromiter(inserted, np.int64)])
        on_channel = np.append(np.flatnonzero(events.status[rows.start : rows.stop] < SYSTEM) + rows.start, rows.stop)
        affected = np.unique(np.concatenate([deleted, cuts, on_channel[on_channel.searchsorted(cuts)]]))
        tail = int(events.end[rows.start : rows.stop].max(initial=chunk.start))
        if track in events.unordered_tracks:  # its delta times do not follow the rows, so all are written anew
            affected = np.arange(rows.start, rows.stop + 1)

        writer, copied = TrackWriter(), rows.start
        for row in affected.tolist():
            if copied < row:
                writer.copy(data[events.start[copied] : events.end[row - 1]], int(events.tick[row - 1]))
            for insertion in sorted(inserted.get(row, ())):
                writer.add(insertion.tick, insertion.message)
            if row < rows.stop and row not in self.deleted:
                message = bytes(data[events.body[row] : events.end[row]])
                writer.add(
                    int(events.tick[row]), message if message[0] > 0x7F else bytes([events.status[row]]) + message
                )
            copied = min(row + 1, rows.stop)
        if copied < rows.stop:
            tail = int(events.start[copied])
        return bytes(writer.data + data[tail : chunk.end])

    def _append_track(self, data: bytearray) -> None:
        layout, writer = self.events.layout, TrackWriter()
        for insertion in sorted(each for group in self.inserted[len(layout.tracks)].values() for each in group):
            writer.add(insertion.tick, insertion.message)
        writer.add(0, END_OF_TRACK)
        last = layout.tracks[-1]
        data[last.end : last.end] = b"MTrk" + len(writer.data).to_bytes(4, "big") + writer.data
        # A count or a length that was slightly off would now hide the new track.
        data[last.start - 4 : last.start] = (last.end - last.start).to_bytes(4, "big")
        data[layout.header + 10 : layout.header + 12] = (len(layout.tracks) + 1).to_bytes(2, "big")

    def _resize_wrapper(self, data: bytearray) -> None:
        """RIFF states the length of the whole and of the MIDI data, and pads the latter to an even length."""
        header, original = self.events.layout.header, self.events.data
        if not (original.startswith(b"RIFF") and original.startswith(b"data", header - CHUNK_HEADER)):
            return
        length, growth = int.from_bytes(original[header - 4 : header], "little"), len(data) - len(original)
        _grow(data, header - 4, growth, "little")
        if growth % 2 and self.events.layout.tracks[-1].end <= header + length <= len(original):
            end = header + length + growth
            data[end : end + length % 2] = bytes(1 - length % 2)
        _grow(data, 4, len(data) - len(original), "little")


class TrackWriter:
    """Builds the content of one track in `data`, turning ticks into delta times."""

    def __init__(self) -> None:
        self.data = bytearray()
        self.tick = 0

    def copy(self, events: bytearray, last_tick: int) -> None:
        """Append `events` that are already encoded, the last of which lies at `last_tick`."""
        self.data += events
        self.tick = last_tick

    def add(self, tick: int, message: bytes) -> None:
        """Write an event. One that is overdue, as the end of a track that has grown, follows at once."""
        delta = max(tick - self.tick, 0)
        self.tick += delta
        while delta > LONGEST_DELTA:
            self.data += quantity(LONGEST_DELTA) + EMPTY_TEXT
            delta -= LONGEST_DELTA
        self.data += quantity(delta) + message


def quantity(value: int) -> bytes:
    """Encode a number from 0 as MIDI's variable-length quantity."""
    digits = [value & 0x7F]
    while value := value >> 7:
        digits.append(value & 0x7F | 0x80)
    return bytes(digits[::-1])


def _grow(data: bytearray, offset: int, growth: int, byteorder: Literal["big", "little"] = "big") -> None:
    length = int.from_bytes(data[offset : offset + 4], byteorder) + growth
    data[offset : offset + 4] = min(max(length, 0), 2**32 - 1).to_bytes(4, byteorder)
