"""Merge any number of parts into the two voices, melody and accompaniment. A part is one channel of one track."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import TypeAlias

import numpy as np

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.midi.events import CHANNELS
from beatedit_hf.music.midi.notes import Notes
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY
from beatedit_hf.music.voices import hands

Tracks: TypeAlias = int | str | Iterable[int | str] | None
UNREAD = -1

HAND_WORDS = ({"rh", "right"}, {"lh", "left"})
ROLE_WORDS = (
    {"melody", "melodie", "lead", "voice", "vocal", "vocals", "vox", "bridge", "treble"},
    {"accompaniment", "accomp", "acc", "backing", "chords", "bass"},
)
MELODY_SHARE = 0.45  # just under half, so that three or five equal parts do not sit on a tie
CLEARLY_HIGHER = 5  # semitones


@dataclass(frozen=True, eq=False)
class VoiceAssignment:
    """Each note's voice: MELODY, ACCOMPANIMENT, or UNREAD if the options leave its part out."""

    voice: np.ndarray  # [notes]
    home_tracks: tuple[int | None, int | None]  # for each voice, a track meant for it, even if that has no notes


def find_voices(
    notes: Notes,
    onset: np.ndarray,
    offset: np.ndarray,
    names: list[str],
    channel_names: list[str],
    melody: Tracks,
    accompaniment: Tracks,
    name: str,
) -> VoiceAssignment:
    """Give each note a voice, by the options if there are any, else by the track names, else by the music.

    Args:
        onset, offset: [notes] positions in steps.
        names: the name of each track.
        channel_names: the name of each channel in a file of one track, or an empty list.
        melody, accompaniment: the options of `read_piece`.
        name: what an error calls the piece.
    """
    if melody is not None or accompaniment is not None:
        return _as_chosen(notes, names, channel_names, melody, accompaniment, name)
    parts, part = np.unique(notes.part, return_inverse=True)
    homes = _homes(_roles(names), parts // CHANNELS)
    sizes = np.bincount(part)
    height = np.bincount(part, notes.pitch) / sizes  # [parts] the mean pitch

    voices = _by_names(channel_names or names, parts if channel_names else parts // CHANNELS, height)
    if voices is None and len(parts) == 1:
        one_line = _is_one_line(onset, offset)
        return VoiceAssignment(
            np.full(len(notes), MELODY) if one_line else hands.split_hands(onset, offset, notes.pitch), homes
        )
    if voices is None and len(parts) == 2:
        voices = _of_two_parts(height, [_is_one_line(onset[part == at], offset[part == at]) for at in (0, 1)])
    return VoiceAssignment((_by_register(height, sizes) if voices is None else voices)[part], homes)


def hand_of(track_name: str) -> int:
    """Return MELODY for a track that is named as a right hand, ACCOMPANIMENT for a left one, and otherwise UNREAD."""
    return next((hand for hand in (ACCOMPANIMENT, MELODY) if _words(track_name) & HAND_WORDS[hand]), UNREAD)


def _words(track_name: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", track_name).casefold()
    return set(re.findall(r"[a-z]+", re.sub(r"\b([rl])\. ?h\b", r"\1h", spaced)))


def _role(track_name: str) -> int:
    if (hand := hand_of(track_name)) != UNREAD:
        return hand
    words = _words(track_name)
    for voice in (ACCOMPANIMENT, MELODY):
        if words & ROLE_WORDS[voice]:
            return voice
    return ACCOMPANIMENT if words & {"piano", "pianoforte"} else UNREAD


def _roles(names: list[str]) -> np.ndarray:
    # The name of a lone track is the title of the piece.
    return np.array([_role(track_name) if len(names) > 1 else UNREAD for track_name in names], np.int64)


def _homes(roles: np.ndarray, playing: np.ndarray) -> tuple[int | None, int | None]:
    """Return the first track named for each voice. A first track without notes is the conductor's: it has the title."""
    tracks = range(0 if 0 in playing else 1, len(roles))
    first, second = (next((at for at in tracks if roles[at] == voice), None) for voice in (MELODY, ACCOMPANIMENT))
    return first, second


def _by_names(names: list[str], owner: np.ndarray, height: np.ndarray) -> np.ndarray | None:
    """Return each part's voice, or None if the names do not settle it. `owner` is the row of each part's name."""
    named_roles = _roles(names)
    roles, homes = named_roles[owner], _homes(named_roles, owner)
    unnamed, accompanying = roles == UNREAD, roles == ACCOMPANIMENT
    if homes[MELODY] is None:
        soloist = unnamed.sum() == 1 and accompanying.any()
        return np.where(unnamed, MELODY, roles) if soloist else None
    if homes[ACCOMPANIMENT] is None and len(roles) > 1 and not unnamed.any():
        return None
    if ACCOMPANIMENT in map(hand_of, names):  # a soloist joins a keyboard's right hand
        left_hand = height[accompanying].min() if accompanying.any() else 0
        return np.where(unnamed, np.where(height > left_hand, MELODY, ACCOMPANIMENT), roles)
    return np.where(unnamed, ACCOMPANIMENT, roles)


def _is_one_line(onset: np.ndarray, offset: np.ndarray) -> bool:
    """Legato playing and a few brushed keys do not make a line into chords."""
    together = np.diff(onset) < 0.25
    held_over = offset[:-1] - onset[1:] > np.maximum(1, 0.5 * np.diff(onset))
    return bool((together | held_over).sum() <= 0.1 * len(onset))


def _of_two_parts(height: np.ndarray, one_line: list[bool]) -> np.ndarray:
    """The last part accompanies, unless it lies clearly higher and is no backing for a low solo."""
    upside_down = height[1] > height[0] + CLEARLY_HIGHER and one_line != [True, False]
    return np.array([ACCOMPANIMENT, MELODY] if upside_down else [MELODY, ACCOMPANIMENT])


def _by_register(height: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The higher parts are the melody. Square roots keep the cut in place when a part loses some bars."""
    voices = np.full(len(height), ACCOMPANIMENT)
    if len(height) > 1:
        order = np.argsort(-height, kind="stable")
        share = np.cumsum(np.sqrt(sizes[order])) / np.sqrt(sizes).sum()
        voices[order[: np.abs(share[:-1] - MELODY_SHARE).argmin() + 1]] = MELODY
    return voices


def _as_chosen(
    notes: Notes, names: list[str], channel_names: list[str], melody: Tracks, accompaniment: Tracks, name: str
) -> VoiceAssignment:
    """Where only one voice is chosen, the other is everything else."""
    chosen = [_chosen_parts(tracks, names, channel_names, name) for tracks in (melody, accompaniment)]
    if len(shared := np.flatnonzero(chosen[MELODY] & chosen[ACCOMPANIMENT])):
        raise OptionError(f"Track {shared[0] // CHANNELS} of {name} cannot be both melody and accompaniment.")
    rest = MELODY if melody is None else ACCOMPANIMENT if accompaniment is None else UNREAD
    voices = np.select(chosen, [MELODY, ACCOMPANIMENT], rest)
    first, second = (int(parts.argmax()) // CHANNELS if parts.any() else None for parts in chosen)
    return VoiceAssignment(voices[notes.part], (first, second))


def _chosen_parts(tracks: Tracks, names: list[str], channel_names: list[str], name: str) -> np.ndarray:
    parts = np.zeros((len(names), CHANNELS), bool)
    if tracks is None:
        return parts.ravel()
    for choice in tracks if isinstance(tracks, Iterable) and not isinstance(tracks, str | bytes) else [tracks]:
        if channels := _matching_channels(choice, names, channel_names):
            parts[:, channels] = True
        else:
            parts[_matching_tracks(choice, names, name)] = True
    return parts.ravel()


def _matching_channels(choice: object, names: list[str], channel_names: list[str]) -> list[int]:
    """Match `channel 3`, unless a track has that name, or the whole name of a channel."""
    if not isinstance(choice, str) or not (wanted := choice.strip().casefold()):
        return []
    if (numbered := re.fullmatch(r"channel ([0-9]|1[0-5])", wanted)) and choice not in names:
        return [int(numbered[1])]
    return [channel for channel, title in enumerate(channel_names) if title.casefold() == wanted]


def _matching_tracks(choice: object, names: list[str], name: str) -> list[int]:
    """Match a whole name, else a number, else whole words of a name."""
    tracks = []
    if isinstance(choice, str) and (wanted := choice.strip().casefold()):
        tracks = [track for track, title in enumerate(names) if title.casefold() == wanted]
        if not tracks and re.fullmatch(r"[0-9]{1,9}", wanted):
            return _matching_tracks(int(wanted), names, name)
        within = re.compile(rf"(?<!\w){re.escape(wanted)}(?!\w)")
        tracks = tracks or [track for track, title in enumerate(names) if within.search(title.casefold())]
    elif isinstance(choice, Integral) and not isinstance(choice, bool) and 0 <= int(choice) < len(names):
        tracks = [int(choice)]
    if not tracks:
        listing = ", ".join(f"{track} {title!r}" if title else str(track) for track, title in enumerate(names[:32]))
        raise OptionError(f"{name} has no track {choice!r}; its tracks are {listing or 'none'}.")
    return tracks
