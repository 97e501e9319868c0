"""The ways in which one piece may be saved. Each turns the tracks of `song_tracks` into a file."""

from tests.builders import BAR, BEAT, chunk, in_time, key_signature, meta, midi_file

GM_RESET = b"\xf0\x05\x7e\x7f\x09\x01\xf7"


def plain(tracks):
    return midi_file(*tracks)


def with_events(*events, track=2):
    return lambda tracks: midi_file(*_joined(tracks, track, events))


def running_status(tracks):
    return midi_file(*_with_releases(tracks, 0x90, 0), running_status=True)


def running_status_across_other_events(tracks):
    others = [(tick + 7, (GM_RESET, meta(0x01, b"la"))[tick // BEAT % 2]) for tick in range(0, 8 * BAR, BEAT)]
    return running_status(_joined(_joined(tracks, 1, others), 2, others))


def resolution(division, header=None):
    def save(tracks):
        scaled = [[(round(tick * division / BEAT), message) for tick, message in events] for events in tracks]
        return midi_file(*scaled, division=header or division)

    return save


def smpte(frames, ticks_per_frame):
    per_second = (30_000 / 1001 if frames == 29 else frames) * ticks_per_frame
    return resolution(per_second / 2, header=(256 - frames) << 8 | ticks_per_frame)


def format_0(tracks):
    return midi_file([event for events in tracks for event in events], file_format=0)


def riff(tracks):
    data = plain(tracks)
    content = b"RMID" + _riff_chunk(b"data", data) + _riff_chunk(b"LIST", b"INFO" + _riff_chunk(b"INAM", b"Song\0"))
    return _riff_chunk(b"RIFF", content)


def karaoke(tracks):
    words = [(beat * BEAT, meta(0x01, b"/la ")) for beat in range(16)]
    return midi_file(*tracks, [(0, meta(0x03, b"Words")), (0, meta(0x01, b"@KMIDI KARAOKE FILE")), *words])


def vendor_chunks(tracks):
    return plain(tracks).replace(b"MTrk", chunk(b"XFIH", b"MTrk inside") + b"MTrk") + chunk(b"XFKM", b"lyrics")


def track_count_off(by):
    return lambda tracks: (data := plain(tracks))[:11] + bytes([len(tracks) + by]) + data[12:]


def last_length_off(by):
    def save(tracks):
        before, tag, last = plain(tracks).rpartition(b"MTrk")
        return before + tag + (len(last) - 4 + by).to_bytes(4, "big") + last[4:]

    return save


def _joined(tracks, number, extra):
    return [in_time([*events, *extra]) if at == number else events for at, events in enumerate(tracks)]


def _with_releases(tracks, status, velocity):
    def restyled(message):
        return bytes([status | message[0] & 0x0F, message[1], velocity]) if message[0] & 0xF0 == 0x80 else message

    return [[(tick, restyled(message)) for tick, message in events] for events in tracks]


def _riff_chunk(tag, content):
    return tag + len(content).to_bytes(4, "little") + content + bytes(len(content) % 2)


def _drums(tracks):
    hits = [(tick + 60 * off, bytes([0x99, 38, 90 * (1 - off)])) for tick in range(0, BAR, BEAT) for off in (0, 1)]
    return midi_file(*tracks, hits)


FORMS = {
    "plain": plain,
    "running status": running_status,
    "running status across other events": running_status_across_other_events,
    "releases as velocity 0": lambda tracks: midi_file(*_with_releases(tracks, 0x90, 0)),
    "release velocities": lambda tracks: midi_file(*_with_releases(tracks, 0x80, 23)),
    **{f"{division} ticks a quarter": resolution(division) for division in (24, 100, 960, 32_767)},
    **{f"SMPTE at {frames} frames": smpte(frames, 40) for frames in (24, 25, 29, 30)},
    "format 0": format_0,
    "format 0 without names": lambda tracks: format_0([tracks[0], tracks[1][1:], tracks[2][1:]]),
    "format 2 with one sequence": lambda tracks: (data := format_0(tracks))[:9] + b"\x02" + data[10:],
    "tempo and meter in the last track": lambda tracks: midi_file([], *_joined(tracks, 2, tracks[0])[1:]),
    "no tempo or meter": lambda tracks: midi_file([], *tracks[1:]),
    "RIFF": riff,
    "MacBinary": lambda tracks: b"\0\x04song".ljust(128, b"\0") + plain(tracks),
    "karaoke": karaoke,
    "a longer header": lambda tracks: chunk(b"MThd", (data := plain(tracks))[8:14] + b"more") + data[14:],
    "bytes after the last track": lambda tracks: plain(tracks) + b"\x1a" * 77 + b"made on an Atari",
    "a second file after the last track": lambda tracks: plain(tracks) + midi_file([(0, b"\x90\x3c\x40")]),
    "padding between tracks": lambda tracks: plain(tracks).replace(b"MTrk", b"\0\0MTrk"),
    "vendor chunks": vendor_chunks,
    "no end of track": lambda tracks: midi_file(*tracks, ending=b""),
    **{f"track count off by {by}": track_count_off(by) for by in (-1, 1)},
    **{f"last length off by {by}": last_length_off(by) for by in (-4, -1, 1, 8)},
    **{
        f"{encoding} text": with_events((0, meta(0x03, text.encode(encoding))), track=0)
        for encoding, text in {"shift_jis": "さくら", "gbk": "茉莉花", "latin-1": "Für Elise"}.items()
    },
    "empty meta events": with_events(*((BAR, meta(kind)) for kind in (0x00, 0x01, 0x03, 0x20, 0x51, 0x58, 0x59))),
    "impossible signatures": with_events((0, key_signature(19, 255)), (BEAT, meta(0x58, bytes([0, 200, 0, 0])))),
    "a controller value of 255": with_events((BEAT + 7, b"\xb1\x07\xff")),
    "a marker hours later": with_events((0x0FFFFFFF, meta(0x06, b"end"))),
    "pedal, bends and aftertouch": with_events(
        (7, b"\xb1\x40\x7f"), (9, b"\xe1\x00\x50"), (11, b"\xa1\x30\x20"), (13, b"\xd1\x20"), (BAR + 7, b"\xb1\x40\x00")
    ),
    "system messages": with_events((7, b"\xf0\x02\x43\x12"), (9, b"\xf7\x02\x00\xf7"), (11, b"\xf8")),
    "drums": _drums,
}
