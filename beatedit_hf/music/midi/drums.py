"""Find the notes that choose a sound instead of a pitch: drums outside the drum channel, and keyswitches."""

import re

import numpy as np

from beatedit_hf.music.midi.events import CHANNELS, CONTROL, DRUM_CHANNEL, Events
from beatedit_hf.music.midi.kits import could_be_drums, is_kit_pattern, names_drums
from beatedit_hf.music.midi.notes import Notes, read_programs, setting_of
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES

FIRST_UNPITCHED_PROGRAM = 115  # General MIDI from the woodblock on: drums and sound effects
BANK_SELECT = 0
GM2_DRUM_BANK, XG_DRUM_BANKS = 120, (126, 127)  # outside XG, the last two hold pitched sounds
XG_ON = re.compile(rb"\xf0\x08\x43[\x10-\x1f]\x4c\x00\x00\x7e\x00\xf7")
GS_DRUM_PART = re.compile(rb"\xf0\x0a\x41.\x42\x12\x40([\x10-\x1f])\x15[\x01\x02]", re.DOTALL)
# Such a name settles it, whatever the notes. The whole name must match, because steel drums have pitches.
DRUM_NAME = re.compile(r"(?i)[\W\d_]*(?:(?:drum(?: ?set)?|kit|perc(?:ussion)?|kick|snare|hi.?hat|cymbal)s?[\W\d_]*)+")
HIGHEST_KEYSWITCH = 36
KEYSWITCH_GAP = 18  # semitones; more than any slip, even into the wrong octave


def is_percussion(events: Events, notes: Notes, track_names: list[str]) -> np.ndarray:
    """Return which notes choose a sound with their key, and not a pitch."""
    return (
        (read_programs(events, notes, own_track_first=True) >= FIRST_UNPITCHED_PROGRAM)
        | _in_drum_part(notes, track_names)
        | _in_drum_bank(events, notes)
        | np.isin(events.ports[notes.track] * CHANNELS + notes.channel, _gs_drum_channels(events))
    )


def _in_drum_part(notes: Notes, track_names: list[str]) -> np.ndarray:
    """A name that only mentions a drum must be borne out by the keys. So must a lone track's, which is a title."""
    drums = np.zeros(len(notes), bool)
    certain = [len(track_names) > 1 and bool(DRUM_NAME.fullmatch(name)) for name in track_names]
    likely = [names_drums(name) for name in track_names]
    order = np.argsort(notes.part, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(notes.part[order])) + 1) if len(notes) else []
    for rows in parts:
        track, keys = notes.track[rows[0]], notes.pitch[rows]
        drums[rows] = (
            certain[track] or (likely[track] and could_be_drums(keys)) or is_kit_pattern(notes.tick[rows], keys)
        )
    return drums


def _in_drum_bank(events: Events, notes: Notes) -> np.ndarray:
    selections = np.flatnonzero((events.status & 0xF0 == CONTROL) & (events.first == BANK_SELECT))
    banks = setting_of(events, notes, selections, events.second, own_track_first=True)
    return np.isin(banks, [GM2_DRUM_BANK, *(XG_DRUM_BANKS if XG_ON.search(events.data) else ())])


def _gs_drum_channels(events: Events) -> list[int]:
    """Count the channels on through the ports. GS numbers its parts with the drum channel first."""
    channels = set()
    for port, chunk in zip(events.ports.tolist(), events.layout.tracks, strict=True):
        parts = {address[0] & 0x0F for address in GS_DRUM_PART.findall(events.data, chunk.start, chunk.end)}
        channels |= {port * CHANNELS + part - (part <= DRUM_CHANNEL) for part in parts if part}
    return list(channels)


def playable(notes: Notes, percussion: np.ndarray) -> np.ndarray:
    """Return which `notes` the model may read and edit, given the flags of `is_percussion`."""
    on_keys = (notes.pitch >= LOWEST_PITCH) & (notes.pitch < LOWEST_PITCH + PITCHES)
    return on_keys & (notes.duration > 0) & ~percussion & ~_keyswitches(notes)


def _keyswitches(notes: Notes) -> np.ndarray:
    """Keyswitches are a part's few very low notes, far below everything else that it plays."""
    if not (notes.pitch <= HIGHEST_KEYSWITCH).any():
        return np.zeros(len(notes), bool)
    part = np.unique(notes.part, return_inverse=True)[1]  # [notes]; the arrays below are by part
    low = notes.pitch <= HIGHEST_KEYSWITCH
    highest_low, lowest_other = np.zeros(part.max() + 1, np.int64), np.full(part.max() + 1, 256)
    np.maximum.at(highest_low, part[low], notes.pitch[low])
    np.minimum.at(lowest_other, part[~low], notes.pitch[~low])
    few = np.bincount(part, low) < 0.25 * np.bincount(part)
    return low & (few & (lowest_other - highest_low >= KEYSWITCH_GAP))[part]
