"""Pair a file's note-on and note-off events into notes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.limits import MAX_NOTES
from beatedit_hf.music.midi.drum_channel import judge_drum_channel
from beatedit_hf.music.midi.events import CHANNELS, DRUM_CHANNEL, NOTE_OFF, NOTE_ON, PROGRAM, Events

NEVER = -1
_TICKS = 2**44


@dataclass(frozen=True, eq=False)
class Notes:
    """Pitched notes as parallel integer arrays, by tick and then by pitch."""

    track: np.ndarray
    channel: np.ndarray
    tick: np.ndarray
    duration: np.ndarray  # in ticks; 0 for a note that never ends
    pitch: np.ndarray
    velocity: np.ndarray
    on_event: np.ndarray  # rows of `Events`
    off_event: np.ndarray  # NEVER for a note that never ends

    def __len__(self) -> int:
        return len(self.tick)

    def __getitem__(self, rows: slice | np.ndarray) -> "Notes":
        return Notes(*(column[rows] for column in vars(self).values()))

    @property
    def end(self) -> np.ndarray:
        """The tick at which each note is released."""
        return self.tick + self.duration

    @property
    def part(self) -> np.ndarray:
        """One number for each pair of a track and a channel."""
        return self.track * CHANNELS + self.channel

    @property
    def lane(self) -> np.ndarray:
        """One number for each pitch of each part; see `lane_of`."""
        return lane_of(self.track, self.channel, self.pitch)


def lane_of(track: Any, channel: Any, pitch: Any) -> Any:
    """Return the number of a lane: one pitch on one channel of one track, like one row of a piano roll.

    It takes ints or arrays. MIDI cannot tell overlapping notes of one lane apart.
    """
    return (track * CHANNELS + channel) * 256 + pitch


def read_notes(events: Events, name: str) -> Notes:
    """Return the pitched notes. Of overlapping notes of one pitch, the first to start is the first to end."""
    pitched = events.status & 0x0F != DRUM_CHANNEL
    if tracks := judge_drum_channel(events).pitched:
        pitched |= np.isin(events.track, tracks)
    return pair_notes(events, name, pitched)


def pair_notes(events: Events, name: str, wanted: np.ndarray | bool = True) -> Notes:
    """Return the notes of the `wanted` events; by default of all, drums included."""
    kind = events.status & 0xF0
    rows = np.flatnonzero(((kind == NOTE_ON) | (kind == NOTE_OFF)) & wanted)
    strikes = (kind[rows] == NOTE_ON) & (events.second[rows] > 0)
    if strikes.sum() > MAX_NOTES:
        raise MusicFileError(f"{name} has more than the limit of {MAX_NOTES:,} notes.")

    lane = lane_of(events.track[rows], events.status[rows] & 0x0F, events.first[rows])
    order = np.argsort(lane, kind="stable")
    on, off = _pair(rows[order], lane[order], strikes[order])
    notes = Notes(
        track=events.track[on],
        channel=(events.status[on] & 0x0F).astype(np.int64),
        tick=events.tick[on],
        duration=np.where(off == NEVER, 0, events.tick[off] - events.tick[on]),
        pitch=events.first[on].astype(np.int64),
        velocity=events.second[on].astype(np.int64).clip(max=127),
        on_event=on,
        off_event=off,
    )
    return notes[np.lexsort((notes.duration, notes.pitch, notes.tick))]


def read_programs(events: Events, notes: Notes, *, own_track_first: bool = False) -> np.ndarray:
    """Return the General MIDI program that each note is played with; see `setting_of`."""
    changes = np.flatnonzero(events.status & 0xF0 == PROGRAM)
    return setting_of(events, notes, changes, events.first, own_track_first=own_track_first)


def setting_of(
    events: Events, notes: Notes, changes: np.ndarray, values: np.ndarray, *, own_track_first: bool = False
) -> np.ndarray:
    """Return for each note the setting, such as a program or a bank, in force on its channel of its port.

    Args:
        changes: the rows of `events` that change the setting, in whichever track.
        values: [events] the value that each row sets.
        own_track_first: a track with changes of its own ignores the others', as in a DAW, where tracks share a
            channel's number but not its sound.

    A note before the first change on its channel gets that change's value, and one on a channel with none gets 0.
    """
    settings = np.zeros(len(notes), np.int64)
    if not len(changes):
        return settings
    for owners in [events.ports, *[np.arange(len(events.ports))] * own_track_first]:  # by track
        changed = owners[events.track[changes]] * CHANNELS + (events.status[changes] & 0x0F)
        played = owners[notes.track] * CHANNELS + notes.channel
        # Channel and tick are packed into one number, so that one search serves every channel.
        times = changed * _TICKS + events.tick[changes].clip(max=_TICKS - 1)
        order = np.argsort(times, kind="stable")
        first = np.searchsorted(changed[order], played).clip(max=len(order) - 1)
        latest = np.searchsorted(times[order], played * _TICKS + notes.tick.clip(max=_TICKS - 1), side="right") - 1
        rows = order[np.maximum(first, latest)]
        settings = np.where(changed[rows] == played, values[changes[rows]], settings)
    return settings


def _pair(rows: np.ndarray, lane: np.ndarray, strikes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of each note's two events, given events sorted by lane.

    A lane's strikes and releases nest like brackets. Those without a partner are set aside first, since one lost
    release would otherwise hand every later note of its pitch the end of the next.
    """
    stray = _unopened(lane, strikes)
    # Read backwards, a strike that is never released closes a bracket that is not open.
    stuck = _unopened(lane[::-1], ~strikes[::-1])[::-1]
    off = np.full(strikes.sum(), NEVER)
    off[~stuck[strikes]] = rows[~strikes & ~stray]
    return rows[strikes], off


def _unopened(lane: np.ndarray, opens: np.ndarray) -> np.ndarray:
    """Return which events close a bracket that is not open. Each takes its lane's depth to a new low."""
    is_first = np.diff(lane, prepend=-1) != 0
    group, change = np.cumsum(is_first) - 1, np.where(opens, 1, -1)
    depth = np.cumsum(change)
    # Restart the depth at 0 in each lane.
    depth -= (depth - change)[is_first][group]
    floor = -group * (len(lane) + 1)  # keeps each lane's lows apart from those before it
    lowest = np.minimum.accumulate(depth.clip(max=0) + floor) - floor
    return lowest < np.where(is_first, 0, np.roll(lowest, 1))
