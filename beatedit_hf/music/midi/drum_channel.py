"""Find the tracks that play pitches on channel 10, which General MIDI keeps for drums."""

from typing import NamedTuple

import numpy as np

from beatedit_hf.music.midi.events import CHANNELS, CONTROL, DRUM_CHANNEL, NOTE_ON, PROGRAM, Events
from beatedit_hf.music.midi.kits import is_kit_pattern, is_melodic, names_drums, names_pitches
from beatedit_hf.music.midi.track_names import read_track_names

KIT_PROGRAMS = {0, 1, 8, 16, 24, 25, 32, 40, 48, 56, 127}  # those of GS and General MIDI 2
DATA_ENTRY, PARAMETER, MPE_ZONE = 6, 100, 6  # two controllers, and the registered parameter that sets up a zone
FEWEST_ROTATING = 8  # channels, for a zone that the file does not declare


class DrumChannel(NamedTuple):
    """Tracks with notes on channel 10. Those in neither list play drums there."""

    pitched: list[int]
    doubtful: list[int]  # taken for drums, although something speaks against it


def judge_drum_channel(events: Events) -> DrumChannel:
    """Notes there are pitches if they lie in an MPE zone, or form a melody under a pitched name or program."""
    hits = np.flatnonzero((events.status == NOTE_ON | DRUM_CHANNEL) & (events.second > 0))
    verdict, names = DrumChannel([], []), read_track_names(events) if len(hits) else []
    for rows in np.split(hits, np.flatnonzero(np.diff(events.track[hits])) + 1) if len(hits) else ():
        track, keys = int(events.track[rows[0]]), events.first[rows].astype(np.int64)
        if is_kit_pattern(events.tick[rows], keys):
            continue
        own = _slice_of(events, track)
        is_alone = not (_strikes(events, own) & (events.status[own] != NOTE_ON | DRUM_CHANNEL)).any()
        name = names[track] if is_alone else ""  # otherwise it is not this channel's
        programs = set(events.first[own][events.status[own] == PROGRAM | DRUM_CHANNEL].tolist())
        signs = names_pitches(name) + bool(programs - KIT_PROGRAMS)
        if DRUM_CHANNEL in mpe_channels(events, track):
            verdict.pitched.append(track)
        elif names_drums(name):
            continue
        elif is_melodic(keys):
            (verdict.pitched if signs else verdict.doubtful).append(track)
        elif signs == 2 and len(np.unique(keys)) > 3:
            verdict.doubtful.append(track)
    return verdict


def drum_channel_warnings(events: Events, names: list[str], name: str) -> list[str]:
    """Return a sentence for each track of the file `name` that may play pitches on channel 10, and is not read."""
    return [
        f"Track {track}{f' ({names[track]!r})' * bool(names[track])} of {name} is on channel 10, so it is taken for "
        "drums; if it has pitches, move it to another channel to have it read."
        for track in judge_drum_channel(events).doubtful
    ]


def mpe_channels(events: Events, track: int, *, declared: bool = False) -> list[int]:
    """Return the channels through which one instrument's notes rotate in this track, as MPE has them do.

    With `declared`, only a zone that the file sets up counts.
    """
    own = _slice_of(events, track)
    status, first, second = events.status[own], events.first[own], events.second[own]
    zones: list[int] = []
    for manager, direction in ((0, 1), (CHANNELS - 1, -1)):
        rows = np.flatnonzero((status == CONTROL | manager) & np.isin(first, (PARAMETER, DATA_ENTRY)))
        selects = (first[rows[:-1]] == PARAMETER) & (second[rows[:-1]] == MPE_ZONE) & (first[rows[1:]] == DATA_ENTRY)
        members = min(int(second[rows[1:][selects]].max(initial=0)), CHANNELS - 1)
        zones += [manager + direction * member for member in range(1, members + 1)]
    if zones or declared:
        return zones
    channels = (status[_strikes(events, own)] & 0x0F).astype(np.int64)
    used = np.unique(channels)
    if len(used) < FEWEST_ROTATING or len(channels) < 2 * len(used):
        return []
    # The channels of a zone take even turns, while an ensemble's play together or have more or less to do.
    counts, chords = np.bincount(channels)[used], len(np.unique(events.tick[own][_strikes(events, own)]))
    takes_turns = (np.diff(channels) == 0).mean() < 0.05 and len(channels) < chords * len(used) / 2
    rotates = takes_turns and counts.min() >= 0.6 * counts.max()
    return used.tolist() if rotates and len(np.unique(first[status & 0xF0 == PROGRAM])) < 2 else []


def _slice_of(events: Events, track: int) -> slice:
    rows = events.rows_of(track)
    return slice(rows.start, rows.stop)


def _strikes(events: Events, rows: slice) -> np.ndarray:
    return (events.status[rows] & 0xF0 == NOTE_ON) & (events.second[rows] > 0)
