"""Find the header and the tracks in the bytes of a Standard MIDI File."""

import re
from dataclasses import dataclass

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.limits import MAX_TRACKS

END_OF_TRACK = b"\xff\x2f\x00"
CHUNK_HEADER = 8
LENGTH_SLACK = 16  # how far a stated chunk length may be off, in bytes
LONGEST_PADDING = 1024  # between chunks, or after the known fields of the header
MOST_VENDOR_CHUNKS = 64  # in a row

OTHER_FORMATS = {
    "audio": rb"RIFF....WAVE|ID3|\xff[\xe2-\xfb]|OggS|fLaC|FORM....AIF|....ftyp",
    "a zip archive": rb"PK\x03\x04",
    "a PDF document": rb"%PDF",
    "a web page": rb"\s*<(?i:!doctype html|html)",
    "XML": rb"(\xef\xbb\xbf)?\s*<\?xml",
    "ABC notation": rb"%abc|X: *\d",
    "a Git LFS pointer": rb"version https://git-lfs",
    "a MIDI 2.0 clip": rb"SMF2CLIP",
}


@dataclass(frozen=True)
class Chunk:
    """Where the events of one track lie."""

    start: int
    end: int
    cut_short: bool  # the file ends before the stated length does


@dataclass(frozen=True)
class FileLayout:
    """A MIDI file's header fields, and where its tracks lie."""

    format: int
    division: int
    tracks: list[Chunk]
    header: int  # its offset, which is above 0 inside a wrapper
    stated_tracks: int  # by the header, which may be wrong


def is_midi(data: bytes) -> bool:
    """Return whether `data` starts as a MIDI file does, bare or inside RIFF."""
    return data.startswith(b"MThd") or (data.startswith(b"RIFF") and data[8:12] == b"RMID")


def read_layout(data: bytes, name: str) -> FileLayout:
    """Find the header and tracks of `data`. If it is no usable MIDI file, raise `MusicFileError` about `name`."""
    header = _find_header(data, name)
    if len(data) < header + 14:
        raise MusicFileError(f"{name} is cut off inside its header.")
    file_format, stated_tracks, division = (_number(data, header + at, 2) for at in (8, 10, 12))
    if division == 0 or (division & 0x8000 and division & 0xFF == 0):
        raise MusicFileError(f"{name} has a time division of 0, so its notes have no times.")

    tracks = _find_tracks(data, header + 14, name)
    if stated_tracks and not tracks:
        raise MusicFileError(f"{name} is cut off before its first track.")
    if len(tracks) < stated_tracks and (tracks[-1].cut_short or _ends_in_a_chunk_header(data, tracks[-1].end)):
        place = "in" if tracks[-1].cut_short else "after"
        raise MusicFileError(f"{name} is cut off {place} track {len(tracks) - 1}.")
    if file_format == 2 and len(tracks) > 1:
        raise MusicFileError(f"{name} is a format 2 file of {len(tracks)} separate sequences; save one as format 1.")
    return FileLayout(file_format, division, tracks, header, stated_tracks)


def missing_track_warnings(layout: FileLayout, name: str) -> tuple[str, ...]:
    """Return a sentence if the file has fewer tracks than it states. A wrong count looks the same as a cut."""
    if (found := len(layout.tracks)) >= layout.stated_tracks:
        return ()
    return (f"{name} holds only {found} of the {layout.stated_tracks} tracks that it states, so it may be cut off.",)


def _find_header(data: bytes, name: str) -> int:
    if not data:
        raise MusicFileError(f"{name} is empty.")
    if is_midi(data) and b"MThd" in data:
        return data.find(b"MThd")
    if data[128:132] == b"MThd":  # behind a MacBinary header
        return 128
    for kind, signature in OTHER_FORMATS.items():
        if re.match(signature, data[:256], re.DOTALL):
            raise MusicFileError(f"{name} is {kind}, not a MIDI file.")
    raise MusicFileError(f"{name} is not a MIDI file.")


def _find_tracks(data: bytes, position: int, name: str) -> list[Chunk]:
    tracks: list[Chunk] = []
    while (position := _next_track(data, position)) >= 0:
        if len(tracks) == MAX_TRACKS:
            raise MusicFileError(f"{name} has more than the limit of {MAX_TRACKS:,} tracks.")
        start = position + CHUNK_HEADER
        position = _track_end(data, start, start + _number(data, position + 4, 4))
        tracks.append(Chunk(start, min(position, len(data)), position > len(data)))
    return tracks


def _next_track(data: bytes, position: int) -> int:
    """Step over vendor chunks and padding to the next track; return -1 if there is none, or another file starts."""
    for _ in range(MOST_VENDOR_CHUNKS):
        tag, after = data[position : position + 4], position + CHUNK_HEADER + _number(data, position + 4, 4)
        if tag in (b"MTrk", b"MThd") or not re.fullmatch(rb"[ -~]{4}", tag) or after > len(data):
            break
        position = after
    found = data.find(b"MTrk", position, position + LONGEST_PADDING)
    if found < 0 or found + CHUNK_HEADER > len(data) or b"MThd" in data[position:found]:
        return -1
    return found


def _track_end(data: bytes, start: int, stated_end: int) -> int:
    """Trust the stated length, unless the end-of-track event lies just beside it."""
    if data.endswith(END_OF_TRACK, start, stated_end) or data.startswith(b"MTrk", stated_end):
        return min(stated_end, len(data))
    marker = data.find(END_OF_TRACK, max(start, stated_end - LENGTH_SLACK), stated_end + LENGTH_SLACK)
    return stated_end if marker < 0 else marker + len(END_OF_TRACK)


def _ends_in_a_chunk_header(data: bytes, position: int) -> bool:
    rest = data[position : position + CHUNK_HEADER]
    return 0 < len(rest) < CHUNK_HEADER and b"MTrk".startswith(rest[:4])


def _number(data: bytes, position: int, size: int) -> int:
    return int.from_bytes(data[position : position + size], "big")
