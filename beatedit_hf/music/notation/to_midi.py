"""Write a sheet as a MIDI file: a conductor track, then a track for each staff."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate

from beatedit_hf.music.midi.bends import bend_message
from beatedit_hf.music.midi.chunks import END_OF_TRACK
from beatedit_hf.music.midi.events import (
    CHANNELS,
    CONTROL,
    DRUM_CHANNEL,
    KEY,
    META,
    METER,
    NOTE_OFF,
    NOTE_ON,
    PORT,
    PROGRAM,
    SEQUENCER,
    TEMPO,
    TRACK_NAME,
)
from beatedit_hf.music.midi.splicing import TrackWriter, quantity
from beatedit_hf.music.notation.sheet import Bar, Sheet, Staff, WrittenNote
from beatedit_hf.music.symbols.timeline import Symbol, in_order
from beatedit_hf.music.timing.bar_numbers import bar_tag
from beatedit_hf.music.timing.meter import require_beats_within_limit

TICKS_PER_QUARTER = 480
FIRST_STAFF_TRACK = 1  # after the conductor's
PITCHED_CHANNELS = [channel for channel in range(CHANNELS) if channel != DRUM_CHANNEL]
DAMPER = 64  # the controller of the sustain pedal
UNITS = (1, 2, 4, 8, 16, 32, 64)  # the denominators that a time signature can have

Message = tuple[int, bytes]  # with its tick


def render(sheet: Sheet, name: str) -> bytes:
    """Return the bytes of the MIDI file, or raise a `MusicFileError` about `name` if the sheet is too long.

    Staves that find no free channel go to further ports.
    """
    require_beats_within_limit(sum(bar.length for bar in sheet.bars), name)
    bars, lead = _whole_bars(sheet.bars), lead_in(sheet.bars)
    tracks = [_track([*_bar_lines(bars), *_marks(sheet, float(lead))])]
    for number, staff in enumerate(sheet.staves):
        port, channel = number // len(PITCHED_CHANNELS), channel_of(number, staff)
        routing = [(0, _meta(PORT, bytes([port])))] if len(sheet.staves) > len(PITCHED_CHANNELS) else []
        tracks.append(_track([*routing, *_staff(staff, channel, float(lead))]))
    header = b"".join(field.to_bytes(2, "big") for field in (1, len(tracks), TICKS_PER_QUARTER))
    return _chunk(b"MThd", header) + b"".join(tracks)


def channel_of(index: int, staff: Staff) -> int:
    """Return the channel of the staff that has this index in its sheet."""
    return DRUM_CHANNEL if staff.drums else PITCHED_CHANNELS[index % len(PITCHED_CHANNELS)]


def lead_in(written: list[Bar]) -> Fraction:
    """Return the quarter notes of silence ahead of a pickup, which put its notes on their true beats."""
    return written[0].missing if _has_pickup(written) else Fraction(0)


def measure_ticks(written: list[Bar]) -> list[int]:
    """Return the tick of the MIDI file at which each written measure starts."""
    starts = accumulate((bar.length for bar in written), initial=lead_in(written))
    return [tick_of(float(start)) for start in starts][:-1]


def written_span(written: list[Bar]) -> tuple[int, int]:
    """Return the ticks at which the score starts and ends. A short first or last bar is whole in the MIDI file."""
    lead = lead_in(written)
    return tick_of(float(lead)), tick_of(float(lead + sum(bar.length for bar in written)))


def missing_at_end(written: list[Bar]) -> Fraction:
    """Return the quarter notes by which the MIDI file's last bar is longer than the score's."""
    return sum(bar.length for bar in _whole_bars(written)) - sum(bar.length for bar in written) - lead_in(written)


def symbols_of(sheet: Sheet) -> list[Symbol]:
    """Return the chord symbols in order, at their ticks in the MIDI file."""
    lead = float(lead_in(sheet.bars))
    return in_order(Symbol(tick_of(start + lead), text, chord) for start, text, chord in sheet.symbols)


def bar_numbers_at(written: list[Bar], ticks: list[int]) -> list[int]:
    """Return the number of the bar that holds each tick of the MIDI file. Later ticks count as in the last bar."""
    bars = _whole_bars(written) if ticks else []
    ends = [tick_of(float(end)) for end in accumulate(bar.length for bar in bars[:-1])]
    return [(bars[bisect_right(ends, tick)].number or 0) if bars else 1 for tick in ticks]


def tick_of(quarters: float) -> int:
    """Return the tick that lies this many quarter notes into the MIDI file."""
    return max(round(quarters * TICKS_PER_QUARTER), 0)


def _has_pickup(bars: list[Bar]) -> bool:
    return len(bars) > 1 and bars[0].missing > 0


def _whole_bars(written: list[Bar]) -> list[Bar]:
    """Fill the pickup, join the halves of a bar that a repeat sign splits, and number what has no number."""
    bars: list[Bar] = []
    for bar in written:
        if not bars:
            pickup = _has_pickup(written)
            number = 1 - pickup if bar.number is None else bar.number
            bars.append(Bar(bar.length + bar.missing * pickup, bar.meter, number))
        elif bar.number in (None, bars[-1].number) and bar.length <= bars[-1].missing:
            bars[-1] = bars[-1]._replace(length=bars[-1].length + bar.length)
        else:
            bars.append(bar._replace(number=(bars[-1].number or 0) + 1) if bar.number is None else bar)
    if bars:
        bars[-1] = bars[-1]._replace(length=bars[-1].length + max(bars[-1].missing, Fraction(0)))
    return bars


def _bar_lines(bars: list[Bar]) -> Iterator[Message]:
    start, previous = Fraction(0), None
    for bar in bars:
        tick = tick_of(round(start * 16) / 16)  # where the reader puts a time signature
        beats, unit = signature = _signature(bar)
        if signature != previous:
            yield tick, _meta(METER, bytes([beats, UNITS.index(unit), 24, 8]))
        yield tick, _meta(SEQUENCER, bar_tag(bar.number or 0))
        start += bar.length
        previous = signature if Fraction(4 * beats, unit) == bar.length else None


def _signature(bar: Bar) -> tuple[int, int]:
    """Return the time signature that holds just this bar, or else a longer one that the next bar will cut off."""
    for unit in UNITS:
        beats = bar.length * unit / 4
        if unit >= bar.meter[1] and beats.denominator == 1 and 0 < beats < 256:
            return int(beats), unit
    return min(max(math.ceil(bar.length), 1), 255), 4


def _marks(sheet: Sheet, lead: float) -> Iterator[Message]:
    for start, tempo in sheet.tempos.items():
        if 4 <= tempo <= 60_000:
            yield tick_of(start and start + lead), _meta(TEMPO, round(60e6 / tempo).to_bytes(3, "big"))
    for start, key in sheet.keys.items():
        if abs(key.sharps) <= 7:
            yield tick_of(start and start + lead), _meta(KEY, bytes([key.sharps % 256, key.minor]))


def _staff(staff: Staff, channel: int, lead: float) -> Iterator[Message]:
    yield 0, _meta(TRACK_NAME, staff.name.encode(errors="replace"))
    yield 0, bytes([PROGRAM | channel, staff.program % 128])
    notes = [note for note in staff.notes if 0 <= note.pitch < 128]
    # Releases first, so that on a shared tick they stay ahead of the strikes.
    for note in notes:
        yield max(tick_of(note.end + lead), tick_of(note.start + lead) + 1), bytes([NOTE_OFF | channel, note.pitch, 64])
    for time, is_down in staff.pedal:
        yield tick_of(time + lead), bytes([CONTROL | channel, DAMPER, 127 * is_down])
    for time, bend in _bends(notes) if any(note.bend for note in notes) else ():
        yield tick_of(time + lead), bend_message(channel, bend)
    for note in notes:
        yield tick_of(note.start + lead), bytes([NOTE_ON | channel, note.pitch, min(max(note.velocity, 1), 127)])


def _bends(notes: list[WrittenNote]) -> Iterator[tuple[float, float]]:
    """A channel has one wheel, so notes that overlap are bent only if they all ask for the same."""
    groups: list[tuple[float, set[float]]] = []
    end = -math.inf
    for note in sorted(notes):
        if note.start >= end - 1 / TICKS_PER_QUARTER:
            groups.append((note.start, set()))
        groups[-1][1].add(note.bend)
        end = max(end, note.end)
    wheel = 0.0
    for start, bends in groups:
        if wheel != (wheel := bends.pop() if len(bends) == 1 else 0):
            yield start, wheel


def _meta(kind: int, content: bytes) -> bytes:
    return bytes([META, kind]) + quantity(len(content)) + content


def _track(messages: Iterable[Message]) -> bytes:
    writer = TrackWriter()
    for tick, message in sorted(messages, key=lambda message: message[0]):
        writer.add(tick, message)
    writer.add(0, END_OF_TRACK)
    return _chunk(b"MTrk", bytes(writer.data))


def _chunk(tag: bytes, content: bytes) -> bytes:
    return tag + len(content).to_bytes(4, "big") + content
