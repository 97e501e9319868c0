"""Small MIDI files for tests, written and read back without any of the package's code.

A track is a list of `(tick, message)` pairs, where a message is the bytes of one event.
"""

import io
from collections import defaultdict, deque
from itertools import accumulate
from typing import NamedTuple

import mido

BEAT = 480
STEP = BEAT // 4
BAR = 4 * BEAT
MELODY_TRACK, PIANO_TRACK = 1, 2
END_OF_TRACK = b"\xff\x2f\x00"

# Four bars in C major, over I, vi, IV and V.
TUNE = ((72, 76, 79, 76), (81, 76, 72, 76), (77, 81, 77, 72), (74, 79, 74, 71))
CHORDS = ((48, 55, 64), (45, 52, 60), (41, 48, 57), (43, 50, 59))


class Note(NamedTuple):
    tick: int
    duration: int
    pitch: int
    velocity: int = 80
    channel: int = 0


def melody(bars=16):
    """Quarter notes on channel 0 that repeat every four bars."""
    return [
        Note(bar * BAR + beat * BEAT, BEAT, pitch, 96)
        for bar in range(bars)
        for beat, pitch in enumerate(TUNE[bar % 4])
    ]


def accompaniment(bars=16):
    """Broken chords in eighths on channel 1 that repeat every four bars."""
    return [
        Note(bar * BAR + eighth * BEAT // 2, BEAT // 2, CHORDS[bar % 4][(0, 1, 2, 1)[eighth % 4]], 64, 1)
        for bar in range(bars)
        for eighth in range(8)
    ]


def song(bars=16, *, tune=None, backing=None, events=()):
    """A conductor track with `events`, then MELODY and PIANO. `tune` and `backing` replace their notes."""
    return midi_file(*song_tracks(bars, tune=tune, backing=backing, events=events))


def song_tracks(bars=16, *, tune=None, backing=None, events=()):
    return [
        [(0, tempo(120)), (0, meter(4, 4)), *events],
        track(melody(bars) if tune is None else tune, "MELODY"),
        track(accompaniment(bars) if backing is None else backing, "PIANO"),
    ]


def repitched(notes, index, semitones):
    """Return the notes with one of them wrong."""
    return [note._replace(pitch=note.pitch + semitones * (at == index)) for at, note in enumerate(notes)]


def without_bars(notes, first, last):
    return [note for note in notes if not first <= note.tick // BAR + 1 <= last]


def track(notes, name=None, events=()):
    """On a shared tick, `events` come first, then releases, then strikes. A name is text or bytes."""
    title = [] if name is None else [(0, meta(0x03, name if isinstance(name, bytes) else name.encode()))]
    releases = [(note.tick + note.duration, bytes([0x80 | note.channel, note.pitch, 64])) for note in notes]
    strikes = [(note.tick, bytes([0x90 | note.channel, note.pitch, note.velocity])) for note in notes]
    return in_time([*title, *events, *releases, *strikes])


def in_time(events):
    return sorted(events, key=lambda event: event[0])


def meta(kind, content=b""):
    return bytes([0xFF, kind]) + quantity(len(content)) + content


def tempo(bpm):
    return meta(0x51, round(60e6 / bpm).to_bytes(3, "big"))


def meter(beats, unit):
    return meta(0x58, bytes([beats, unit.bit_length() - 1, 24, 8]))


def key_signature(sharps, minor=False):
    return meta(0x59, bytes([sharps % 256, minor]))


def midi_file(*tracks, division=BEAT, file_format=1, running_status=False, ending=END_OF_TRACK):
    header = b"".join(field.to_bytes(2, "big") for field in (file_format, len(tracks), division))
    chunks = (chunk(b"MTrk", _track_bytes(events, running_status, ending)) for events in tracks)
    return chunk(b"MThd", header) + b"".join(chunks)


def chunk(tag, content):
    return tag + len(content).to_bytes(4, "big") + content


def quantity(value):
    digits = [value >> shift & 0x7F for shift in range(0, max(value.bit_length(), 1), 7)]
    return bytes([digit | 0x80 for digit in digits[:0:-1]] + digits[:1])


def messages_of(data):
    """Return each track's `(tick, mido message)` pairs, but for its end. Their `time` is 0."""
    return [
        [
            (tick, message.copy(time=0))
            for tick, message in zip(accumulate(message.time for message in messages), messages, strict=True)
            if message.type != "end_of_track"
        ]
        for messages in mido.MidiFile(file=io.BytesIO(data)).tracks
    ]


def notes_of(data):
    """Return each track's sorted notes, as mido reads them."""
    tracks = []
    for messages in messages_of(data):
        notes, sounding = [], defaultdict(deque)
        for tick, message in messages:
            if message.type == "note_on" and message.velocity:
                sounding[message.channel, message.note].append((tick, message.velocity))
            elif message.type in ("note_on", "note_off") and sounding[message.channel, message.note]:
                start, velocity = sounding[message.channel, message.note].popleft()
                notes.append(Note(start, tick - start, message.note, velocity, message.channel))
        tracks.append(sorted(notes))
    return tracks


def _track_bytes(events, running_status, ending):
    data, now, status = bytearray(), 0, None
    for tick, message in in_time(events):
        data += quantity(tick - now) + (message[1:] if running_status and message[0] == status else message)
        now, status = tick, message[0] if message[0] < 0xF0 else status
    return bytes(data + (b"\0" + ending if ending else b""))
