"""Find the notes that choose a sound instead of a pitch: drums outside the drum channel, and keyswitches."""

import re

import numpy as np

from beatedit_hf.music.midi.events import CONTROL, Events
from beatedit_hf.music.midi.notes import DRUM_CHANNEL, Notes, read_programs, setting_of
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES

FIRST_UNPITCHED_PROGRAM = 115  # General MIDI from the woodblock on: drums and sound effects
BANK_SELECT = 0
GM2_DRUM_BANK, XG_DRUM_BANKS = 120, (126, 127)  # outside XG, the last two hold pitched sounds
XG_ON = re.compile(rb"\xf0\x08\x43[\x10-\x1f]\x4c\x00\x00\x7e\x00\xf7")
GS_DRUM_PART = re.compile(rb"\xf0\x0a\x41.\x42\x12\x40([\x10-\x1f])\x15[\x01\x02]", re.DOTALL)
# The whole name must match, because steel drums and a percussive organ have pitches.
DRUM_NAME = re.compile(r"(?i)[\W\d_]*(?:(?:drum(?: ?set)?|kit|perc(?:ussion)?|kick|snare|hi.?hat|cymbal)s?[\W\d_]*)+")
HIGHEST_KEYSWITCH = 36
KEYSWITCH_GAP = 18  # semitones; more than any slip, even into the wrong octave


def is_percussion(events: Events, notes: Notes, track_names: list[str]) -> np.ndarray:
    """Return which notes choose a sound with their key, and not a pitch."""
    # The name of a lone track is the title of the piece.
    named = [track for track, name in enumerate(track_names) if len(track_names) > 1 and DRUM_NAME.fullmatch(name)]
    return (
        (read_programs(events, notes) >= FIRST_UNPITCHED_PROGRAM)
        | np.isin(notes.track, named)
        | _in_drum_bank(events, notes)
        | np.isin(notes.channel, _gs_drum_channels(events.data))
    )


def _in_drum_bank(events: Events, notes: Notes) -> np.ndarray:
    selections = np.flatnonzero((events.status & 0xF0 == CONTROL) & (events.first == BANK_SELECT))
    banks = setting_of(events, notes, selections, events.second)
    return np.isin(banks, [GM2_DRUM_BANK, *(XG_DRUM_BANKS if XG_ON.search(events.data) else ())])


def _gs_drum_channels(data: bytes) -> list[int]:
    """GS numbers its parts with the drum channel first, and then the others in order."""
    parts = {address[0] & 0x0F for address in GS_DRUM_PART.findall(data)}
    return [part - (part <= DRUM_CHANNEL) for part in parts if part]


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
