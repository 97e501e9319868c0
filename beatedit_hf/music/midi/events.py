"""Index the events of a MIDI file without changing a byte of it."""

from array import array
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.limits import MAX_EVENTS, MAX_META_EVENTS
from beatedit_hf.music.midi.chunks import LENGTH_SLACK, Chunk, FileLayout, read_layout

NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, SYSTEM, META = 0x80, 0x90, 0xB0, 0xC0, 0xF0, 0xFF
KEY_PRESSURE, BEND = 0xA0, 0xE0
TRACK_NAME, INSTRUMENT_NAME, TRACK_END, TEMPO, METER, KEY = 0x03, 0x04, 0x2F, 0x51, 0x58, 0x59
DEVICE_NAME, CHANNEL_PREFIX, PORT, SEQUENCER = 0x09, 0x20, 0x21, 0x7F
TEXT, LYRIC, MARKER, CUE = 0x01, 0x05, 0x06, 0x07
CHANNELS = 16
DRUM_CHANNEL = 9

DATA_BYTES = bytes(1 if 0xC0 <= status < 0xE0 else 2 for status in range(256))
SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
LONGEST_QUANTITY = 5  # the standard allows four bytes, but some writers overflow into a fifth


@dataclass(frozen=True, eq=False)
class Events:
    """Every event of a file by track and time, as parallel arrays. Offsets count bytes of `data`.

    That is the stored order, except in `unordered_tracks`, which have a negative delta time.
    """

    data: bytes
    layout: FileLayout
    track: np.ndarray
    tick: np.ndarray
    status: np.ndarray  # with running status filled in
    first: np.ndarray  # the byte after the status: a pitch, a controller or a kind of meta event
    second: np.ndarray
    start: np.ndarray  # offset of the delta time
    body: np.ndarray  # offset of what follows the delta time
    end: np.ndarray
    unordered_tracks: list[int] = field(default_factory=list)

    def rows_of(self, track: int) -> range:
        """Return the rows that hold the events of `track`, counted from 0."""
        return range(*np.searchsorted(self.track, [track, track + 1]))

    def metas(self, kind: int) -> tuple[np.ndarray, list[bytes]]:
        """Return the rows and contents of the meta events of one kind, in order of time."""
        rows = self._meta_rows[self.first[self._meta_rows] == kind]
        rows = rows[np.argsort(self.tick[rows], kind="stable")]
        spans = zip(self.body[rows].tolist(), self.end[rows].tolist(), strict=True)
        return rows, [self.data[_read_quantity(self.data, body + 2)[1] : end] for body, end in spans]

    @cached_property
    def ports(self) -> np.ndarray:
        """[tracks] a number for each track's port, which has 16 channels of its own. The default is the lowest."""
        stated: dict[int, bytes] = {}
        for kind in (PORT, DEVICE_NAME):
            if not stated:
                rows, contents = self.metas(kind)
                stated = dict(zip(self.track[rows[::-1]].tolist(), contents[::-1], strict=True))
        numbers = {port: number for number, port in enumerate(sorted(set(stated.values())))}
        ports = np.zeros(len(self.layout.tracks), np.int64)
        ports[list(stated)] = [numbers[port] for port in stated.values()]
        return ports

    @cached_property
    def _meta_rows(self) -> np.ndarray:
        return np.flatnonzero(self.status == META)


def read_events(data: bytes, name: str) -> Events:
    """Index the bytes of a MIDI file. Damage, or too many events, raises `MusicFileError` about `name`."""
    layout = read_layout(data, name)
    bounds = []
    budget = MAX_EVENTS
    for track, chunk in enumerate(layout.tracks):
        try:
            offsets = _scan_track(data, chunk, budget + 1)
        except _DamageError as damage:
            raise MusicFileError(f"{name} is {damage} in track {track}.") from None
        if (budget := budget - len(offsets) + 1) < 0:
            raise MusicFileError(f"{name} has more than the limit of {MAX_EVENTS:,} events.")
        bounds.append(np.array(offsets, np.int64) + chunk.start)
    events = _decode(data, layout, bounds)
    if np.count_nonzero(events.status == META) > MAX_META_EVENTS:
        raise MusicFileError(f"{name} has more than the limit of {MAX_META_EVENTS:,} meta events.")
    return events


class _DamageError(Exception):
    """Bytes that are not events."""


def _scan_track(data: bytes, chunk: Chunk, limit: int) -> array:
    """Return the offsets in the chunk at which events start, and that at which the last one ends.

    This is the one loop over events, so it finds boundaries and leaves all decoding to numpy.
    """
    track = data[chunk.start : chunk.end]
    offsets = array("i")
    record = offsets.append
    position = start = running = 0
    try:
        for _ in range(limit + 1):
            record(start := position)
            if track[position] > 0x7F:
                position = position + 1 if track[position + 1] < 0x80 else _read_quantity(track, position)[1] - 1
            status = track[position + 1]
            if status < 0x80 and running:
                position += running + 1
            elif 0x80 <= status < SYSTEM:
                running = DATA_BYTES[status]
                position += running + 2
            elif status == META and track[position + 2] == TRACK_END:
                record(min(position + 4, len(track)))
                return offsets
            else:
                position = _skip_system_event(track, position + 1)
    except IndexError:
        stated_length = int.from_bytes(data[chunk.start - 4 : chunk.start], "big")
        # One or two stray bytes are what a missing or clipped end-of-track event leaves.
        if not 0 <= len(track) - start < 3 or stated_length > len(track) + LENGTH_SLACK:
            raise _DamageError("cut off" if chunk.cut_short else "damaged") from None
    return offsets


def _skip_system_event(track: bytes, position: int) -> int:
    status = track[position]
    if status < 0x80:
        raise _DamageError("damaged")
    if status not in (0xF0, 0xF7, META):
        return position + 1 + SYSTEM_DATA_BYTES.get(status, 0)
    length, position = _read_quantity(track, position + (2 if status == META else 1))
    if position + length > len(track):
        raise IndexError
    return position + length


def _read_quantity(data: bytes, position: int) -> tuple[int, int]:
    """Return a variable-length number and the offset after it."""
    value = 0
    for offset in range(position, position + LONGEST_QUANTITY):
        value = value << 7 | data[offset] & 0x7F
        if data[offset] < 0x80:
            return value, offset + 1
    raise _DamageError("damaged")


def _decode(data: bytes, layout: FileLayout, bounds: list[np.ndarray]) -> Events:
    # Padded, so that the two bytes after any status can be read without a check.
    raw = np.frombuffer(data + bytes(3), np.uint8)
    nothing = np.zeros(0, np.int64)
    start = np.concatenate([nothing, *(offsets[:-1] for offsets in bounds)])
    end = np.concatenate([nothing, *(offsets[1:] for offsets in bounds)])
    counts = np.array([len(offsets) - 1 for offsets in bounds], np.int64)
    track = np.repeat(np.arange(len(bounds)), counts)

    delta, body = (raw[start] & 0x7F).astype(np.int64), start + 1
    # A delta time goes on while its top bit is set. Each pass reads one more byte of those that do.
    longer = np.flatnonzero(raw[start] > 0x7F)
    while len(longer):
        byte = raw[body[longer]]
        delta[longer] = delta[longer] << 7 | byte & 0x7F
        body[longer] += 1
        longer = longer[byte > 0x7F]
    # Some programs write a step back in time as an unsigned number of 32 bits.
    backwards = np.flatnonzero(delta & 2**31)
    delta[backwards] = delta[backwards] % 2**32 - 2**32
    # One running total over all tracks, less its value where each track starts.
    elapsed = np.concatenate([[0], np.cumsum(delta)])
    tick = elapsed[1:] - np.repeat(elapsed[np.cumsum(counts) - counts], counts)

    lead = raw[body]
    # Running status: an event with no status byte takes that of the latest channel event.
    stated = lead > 0x7F
    latest = np.maximum.accumulate(np.where(stated & (lead < SYSTEM), np.arange(len(lead)), 0))
    status = np.where(stated, lead, lead[latest])
    first, second = raw[body + stated], raw[body + stated + 1]
    order: np.ndarray | slice = slice(None)
    if len(backwards):
        tick = _with_ends_last(tick.clip(0), track, (status == META) & (first == TRACK_END))
        order = np.lexsort((tick, track))
    track, tick, status, first, second, start, body, end = (
        column[order] for column in (track, tick, status, first, second, start, body, end)
    )
    unordered = np.unique(track[backwards]).tolist()
    return Events(data, layout, track, tick, status, first, second, start, body, end, unordered)


def _with_ends_last(tick: np.ndarray, track: np.ndarray, is_track_end: np.ndarray) -> np.ndarray:
    latest = np.zeros(track[-1] + 1, np.int64)
    np.maximum.at(latest, track, tick)
    return np.where(is_track_end, latest[track], tick)
