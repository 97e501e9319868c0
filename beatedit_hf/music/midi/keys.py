"""Find the key, and name notes as a musician would write them in it."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from beatedit_hf.music.midi.events import KEY, Events
from beatedit_hf.music.midi.notes import Notes

# Krumhansl and Kessler's ratings of how well each degree fits a major and a minor key.
PROFILES = np.array(
    [
        [6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88],
        [6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17],
    ]
)
LETTERS = "FCGDAEB"  # along the line of fifths, where C is 0
_SIGNS = str.maketrans("♭♯", "b#")


class Key(NamedTuple):
    """A key signature and its mode. `Key(-3, minor=True)` is C minor."""

    sharps: int  # negative for flats
    minor: bool = False

    @property
    def tonic(self) -> int:
        """The tonic's pitch class, with C as 0."""
        return (self.sharps + 3 * self.minor) * 7 % 12

    @property
    def scale(self) -> list[int]:
        """The pitch classes of the key signature, from the tonic up."""
        classes = [(self.sharps + fifth) * 7 % 12 for fifth in range(-1, 6)]
        return sorted(classes, key=lambda pitch_class: (pitch_class - self.tonic) % 12)


@dataclass(frozen=True)
class KeyMap:
    """The keys of a piece, each with the tick from which it holds."""

    ticks: list[int]
    keys: list[Key]

    def at(self, tick: int) -> Key:
        """Return the key in force at `tick`. The first key also holds before its own tick."""
        return self.keys[max(bisect_right(self.ticks, tick) - 1, 0)]


def estimate_key(pitch: np.ndarray, weight: np.ndarray | None = None) -> Key:
    """Return the key that best fits these MIDI pitches, each weighted by its length if given. No notes give C major."""
    usage = np.bincount(np.asarray(pitch, np.int64) % 12, weight, minlength=12)
    profiles = (PROFILES - PROFILES.mean(1, keepdims=True)) / PROFILES.std(1, keepdims=True)
    fit = profiles @ usage[(np.arange(12)[:, None] + np.arange(12)) % 12]  # [mode, tonic]
    minor, tonic = divmod(int(fit.argmax()), 12)
    flattest = -6 if minor else -5  # E flat minor and F sharp major are the commoner twins
    return Key((tonic * 7 - 3 * minor - flattest) % 12 + flattest, bool(minor))


def stated_keys(events: Events) -> dict[int, Key]:
    """Return the key signatures by tick, but for impossible ones."""
    rows, contents = events.metas(KEY)
    return {
        tick: Key(sharps, content[1] == 1)
        for tick, content in zip(events.tick[rows].tolist(), contents, strict=True)
        if len(content) >= 2 and abs(sharps := int.from_bytes(content[:1], signed=True)) <= 7 and content[1] <= 1
    }


def read_keys(events: Events, notes: Notes) -> KeyMap:
    """Return the stated keys, else the estimated one."""
    stated, estimated = stated_keys(events), estimate_key(notes.pitch, np.sqrt(notes.duration))
    if not stated or (set(stated.values()) == {Key(0)} and _fits_better(estimated, Key(0), notes.pitch)):
        stated = {0: estimated}  # sequencers write C major whatever is played
    return KeyMap(list(stated), list(stated.values()))


def note_name(pitch: int, key: Key) -> str:
    """Spell a MIDI pitch as it is written in `key`, such as "G#4" or "Ab4". Middle C is C4."""
    # Of the twelve neighbouring names on the line of fifths, take the one with this pitch class.
    flattest = key.sharps - (2 if key.minor else 3)
    fifth = flattest + (pitch * 7 - flattest) % 12
    in_key = key.sharps - 1 <= fifth <= key.sharps + 5 or (key.minor and fifth == key.sharps + 8)
    if not in_key:  # a chromatic note takes the plainer of its names
        fifth += 12 * ((fifth < -6) - (fifth > 10))
    return spelled_name(pitch, fifth)


def spelled_name(pitch: int, fifth: int) -> str:
    """Return a MIDI pitch with its octave, under the name that lies `fifth` fifths above C."""
    return f"{name_of_fifth(fifth)}{(pitch - (fifth + 1) // 7) // 12 - 1}"


def name_of_fifth(fifth: int) -> str:
    """Return the name that lies so many fifths above C, such as "F#" for 6."""
    accidentals, letter = divmod(fifth + 1, 7)
    return f"{LETTERS[letter]}{'#' * accidentals}{'b' * -accidentals}"


def fifth_of(name: str) -> int:
    """Undo `name_of_fifth`."""
    return LETTERS.index(name[0]) - 1 + 7 * (name.count("#") - name.count("b"))


def fifths_in(semitones: int, steps: int = 0) -> int:
    """Return an interval on the line of fifths. Without its `steps` of the scale, it takes its plainest name."""
    return 7 * semitones - 12 * steps if steps else (7 * semitones + 5) % 12 - 5


def pitch_named(name: str) -> int | None:
    """Return the MIDI pitch of a name such as "C4", "f#2" or "B♭3", or None if it is no such name."""
    if not (match := re.fullmatch(r"([A-G](?:#{0,2}|b{1,2}))(-1|[0-9])", name.translate(_SIGNS).strip().capitalize())):
        return None
    accidentals = (fifth_of(match[1]) + 1) // 7
    return 12 * (int(match[2]) + 1) + 7 * fifth_of(match[1][0]) % 12 + accidentals


def _fits_better(key: Key, other: Key, pitch: np.ndarray) -> bool:
    return bool(np.isin(pitch % 12, key.scale).sum() > np.isin(pitch % 12, other.scale).sum() + 0.03 * len(pitch))
