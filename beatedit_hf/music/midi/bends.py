"""Follow the pitch wheel of each part, which is one channel of one track."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from beatedit_hf.music.midi.drum_channel import mpe_channels
from beatedit_hf.music.midi.events import BEND, CHANNELS, CONTROL, NOTE_ON, Events
from beatedit_hf.music.midi.notes import Notes

CENTRE = 8192  # of the wheel's 14 bits
USUAL_RANGE, MPE_RANGE = 2, 48  # semitones to either side
IN_TUNE = 0.4  # semitones; an old tuning is within this, and a quarter tone is not
KEYS_OF_A_TUNING = 3
DATA_ENTRY, RESET = 6, 121
PARAMETER_SELECTS = (98, 99, 100, 101)  # the two halves of an unregistered parameter's number, and of a registered one
# The shares of a note's length at which its bend is read. They are uneven, so that no vibrato keeps step with them.
MOMENTS = np.sort(np.arange(1, 17) * 0.618034 % 1)


class Wheel(NamedTuple):
    """The events that move one part's wheel, as rows of `Events`, and the bend in semitones from each on."""

    rows: np.ndarray
    semitones: np.ndarray


def read_wheels(events: Events) -> dict[int, Wheel]:
    """Return the wheel of each part that has a bend."""
    kind, part = events.status & 0xF0, events.track * CHANNELS + (events.status & 0x0F)
    is_bend = kind == BEND
    if not is_bend.any():
        return {}
    is_setting = (kind == CONTROL) & np.isin(events.first, (DATA_ENTRY, RESET, *PARAMETER_SELECTS))
    rows = np.flatnonzero((is_bend | is_setting) & np.isin(part, part[is_bend]))
    zones = {track: mpe_channels(events, track, declared=True) for track in np.unique(events.track[rows]).tolist()}
    struck = np.flatnonzero((kind == NOTE_ON) & (events.second > 0))
    strikes, wheels = dict(_grouped(part[struck], struck)), {}
    for number, own in _grouped(part[rows], rows):
        track, channel = divmod(number, CHANNELS)
        moves = own[is_bend[own] | (events.first[own] == RESET)]
        position = (events.second[moves] & 0x7F).astype(np.int64) * 128 + (events.first[moves] & 0x7F) - CENTRE
        changes, ranges = _ranges(events, own[~is_bend[own]], MPE_RANGE if channel in zones[track] else USUAL_RANGE)
        wheel = Wheel(moves, is_bend[moves] * position / CENTRE * ranges[changes.searchsorted(moves)])
        wheels[number] = _without_tunings(events, wheel, strikes.get(number, struck[:0]))
    return wheels


def _without_tunings(events: Events, wheel: Wheel, strikes: np.ndarray) -> Wheel:
    """A wheel that stands between two semitones while several keys are struck tunes the part, and bends no note."""
    stand = np.cumsum(np.diff(wheel.semitones, prepend=np.nan) != 0)  # counted from 1
    under = np.append(0, stand)[wheel.rows.searchsorted(strikes)]
    keys = np.bincount(np.unique(under * 256 + events.first[strikes]) // 256, minlength=len(stand) + 1)
    is_between = np.abs(wheel.semitones - wheel.semitones.round()) > IN_TUNE / 2
    return wheel._replace(semitones=wheel.semitones * ~(is_between & (keys[stand] >= KEYS_OF_A_TUNING)))


def bends_of(events: Events, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of the notes whose parts have bends, and [those, moments] their bends in semitones."""
    wheels = read_wheels(events)
    indices = np.flatnonzero(np.isin(notes.part, list(wheels)))
    bends = np.zeros((len(indices), len(MOMENTS)), np.float32)
    for part, rows in _grouped(notes.part[indices], np.arange(len(indices))):
        wheel, own = wheels[part], notes[indices[rows]]
        ticks = own.tick[:, None] + own.duration[:, None] * MOMENTS
        bends[rows] = np.append(0, wheel.semitones)[events.tick[wheel.rows].searchsorted(ticks, side="right")]
    return indices, bends


def bend_message(channel: int, semitones: float) -> bytes:
    """Return the message that bends a channel of the usual range by so much."""
    position = min(max(round(CENTRE * (1 + semitones / USUAL_RANGE)), 0), 2 * CENTRE - 1)
    return bytes([BEND | channel, position & 0x7F, position >> 7])


def _ranges(events: Events, controls: np.ndarray, default: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows that set the range, which is registered parameter 0, and the range before and after each."""
    changes, ranges, selected = [], [default], {}
    for row, controller, value in zip(
        controls.tolist(), events.first[controls].tolist(), events.second[controls].tolist(), strict=True
    ):
        if controller in PARAMETER_SELECTS:
            selected[controller % 2] = value if controller >= 100 else None
        elif controller == DATA_ENTRY and selected == {0: 0, 1: 0}:
            changes.append(row)
            ranges.append(value)
    return np.array(changes, np.int64), np.array(ranges)


def _grouped(keys: np.ndarray, values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    order = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(values[order], firsts[1:]), strict=False)
