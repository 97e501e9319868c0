"""Keep a channel's expression with the notes that it was played for."""

import numpy as np

from beatedit_hf.music.midi.bends import IN_TUNE, bend_message, read_wheels
from beatedit_hf.music.midi.events import CHANNELS, KEY_PRESSURE, NOTE_ON
from beatedit_hf.music.midi.notes import Notes, lane_of
from beatedit_hf.music.midi.splicing import Insertion, Splice

BEFORE_STRIKES = (1, -1)  # the rank of an insertion


def move_pressure(splice: Splice, pitches: dict[int, int]) -> None:
    """Give the key pressure that follows each strike, until its key's next, the new pitch; `pitches` is by strike."""
    events = splice.events
    kind = events.status & 0xF0
    if not pitches or not (kind == KEY_PRESSURE).any():
        return
    rows = np.flatnonzero((kind == KEY_PRESSURE) | ((kind == NOTE_ON) & (events.second > 0)))
    lane = lane_of(events.track[rows], events.status[rows] & 0x0F, events.first[rows])
    order = np.argsort(lane, kind="stable")
    rows, lane = rows[order], lane[order]
    latest = np.maximum.accumulate(np.where(kind[rows] == NOTE_ON, np.arange(len(rows)), 0))
    follows = (kind[rows] == KEY_PRESSURE) & (lane[latest] == lane) & np.isin(rows[latest], list(pitches))
    for row, strike in zip(rows[follows].tolist(), rows[latest[follows]].tolist(), strict=True):
        splice.pitches[row] = pitches[strike]


def centre_wheels(splice: Splice, staying: Notes, strikes: set[tuple[int, int]]) -> None:
    """Undo a bend that is left over on a silent channel at each of `strikes`, which are a part and a tick.

    If the channel's next note relied on that bend, it gets it back.
    """
    events, restored = splice.events, set()
    for part, wheel in read_wheels(events).items() if strikes else ():
        (track, channel), own = divmod(part, CHANNELS), staying[staying.part == part]
        sounds_until, move_ticks = np.maximum.accumulate(own.end), events.tick[wheel.rows]
        for tick in sorted(tick for other, tick in strikes if other == part):
            move, later = move_ticks.searchsorted(tick, side="right"), own.tick.searchsorted(tick, side="right")
            if not move or abs(wheel.semitones[move - 1]) <= IN_TUNE or (later and sounds_until[later - 1] > tick):
                continue
            centre = Insertion(tick, BEFORE_STRIKES, bend_message(channel, 0))
            splice.insert(track, splice.rows_at(track, tick).stop, centre)
            if later == len(own) or later in restored:
                continue
            strike, old = int(own.on_event[own.tick == own.tick[later]].min()), wheel.rows[move - 1]
            if not (wheel.rows[move : move + 1] < strike).any():
                restored.add(later)
                message = bytes([events.status[old], events.first[old], events.second[old]])
                splice.insert(track, strike, Insertion(int(own.tick[later]), BEFORE_STRIKES, message))
        restored.clear()
