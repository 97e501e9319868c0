"""Decide which notes are evidence, which may be edited, and where none may be added.

A note is more than a key and a time. The signs of a score and the bends of a MIDI file both end up here.
"""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from beatedit_hf.music.midi.bends import IN_TUNE, bends_of
from beatedit_hf.music.midi.events import CHANNELS, Events
from beatedit_hf.music.midi.notes import Notes
from beatedit_hf.music.notation.sheet import Role, Sheet
from beatedit_hf.music.notation.to_midi import FIRST_STAFF_TRACK, channel_of, lead_in, tick_of
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES


@dataclass(frozen=True, eq=False)
class Meanings:
    """`role` and `pitch` run parallel to a file's notes."""

    role: np.ndarray  # a `Role`
    pitch: np.ndarray  # as it sounds, which a bend moves away from its key
    closed: dict[int, list[int]]  # by part: the ticks at which it closes to new notes and opens again, in turn

    def room(self, part: int, tick: int, end: int) -> int:
        """Return the tick up to which a new note from `tick` to `end` may sound in a part; `tick` if not at all."""
        edges = self.closed.get(part, [])
        passed = bisect_right(edges, tick)
        return tick if passed % 2 else min([end, *edges[passed : passed + 1]])


def read_meanings(events: Events, notes: Notes, sheet: Sheet | None) -> Meanings:
    """Return the meanings of the `notes` of a MIDI file, which stands for `sheet` if that is given."""
    role, pitch = np.full(len(notes), Role.FREE), notes.pitch.copy()
    spans: dict[int, list[tuple[int, int]]] = defaultdict(list)
    if sheet:
        _read_signs(sheet, notes, role, spans)
    bent, bends = bends_of(events, notes)
    if len(bent):
        shift, own_role = _judge_bends(bends)
        pitch[bent] += shift
        is_off_the_keys = (pitch[bent] < LOWEST_PITCH) | (pitch[bent] >= LOWEST_PITCH + PITCHES)
        role[bent] = np.maximum(role[bent], np.where(is_off_the_keys, Role.UNHEARD, own_role))
    # A new note would share a bend, and the gap that an unheard note leaves is no missing note.
    special = notes[(role != Role.FREE) | (pitch != notes.pitch)]
    for part, tick, end in zip(special.part.tolist(), special.tick.tolist(), special.end.tolist(), strict=True):
        spans[part].append((tick, end))
    return Meanings(role, pitch, {part: _edges(own) for part, own in spans.items()})


def _read_signs(sheet: Sheet, notes: Notes, role: np.ndarray, spans: dict[int, list[tuple[int, int]]]) -> None:
    lead = float(lead_in(sheet.bars))
    roles: dict[tuple[int, ...], Role] = {}  # by track, tick and pitch; of notes in unison, the strictest
    for index, staff in enumerate(sheet.staves):
        track = FIRST_STAFF_TRACK + index
        for note in staff.notes:
            if note.role:
                place = track, tick_of(note.start + lead), note.pitch
                roles[place] = max(note.role, roles.get(place, Role.FREE))
        for start, end in staff.closed:
            spans[track * CHANNELS + channel_of(index, staff)].append((tick_of(start + lead), tick_of(end + lead)))
    if roles:
        places = zip(notes.track.tolist(), notes.tick.tolist(), notes.pitch.tolist(), strict=True)
        role[:] = [roles.get(place, Role.FREE) for place in places]


def _judge_bends(bends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the semitones by which each note sounds above its key, and its role, from [notes, moments] bends.

    A note has the pitch that the middle half of its bends lie on or around, so a vibrato or a scoop changes nothing.
    """
    low, high = np.quantile(bends, (0.25, 0.75), axis=1)
    lowest, highest = np.ceil(low - IN_TUNE), np.floor(high + IN_TUNE)
    shift = np.clip(0, lowest, highest)
    is_between_keys = (lowest > highest) | ((shift != 0) & (lowest < highest))
    # One that is held at another pitch for its first or last third has two, and no one key to be given.
    away, third = bends - shift[:, None], bends.shape[1] // 3
    ends = np.stack([away[:, :third], away[:, -third:]])
    glides = ((ends.min(2) > 1 - IN_TUNE) | (ends.max(2) < IN_TUNE - 1)).any(0)
    role = np.select([is_between_keys, glides], [Role.UNHEARD, Role.FIXED], Role.FREE)
    return np.where(is_between_keys, 0, shift).astype(np.int64), role


def _edges(spans: list[tuple[int, int]]) -> list[int]:
    edges: list[int] = []
    for start, end in sorted(spans):
        if edges and start <= edges[-1]:
            edges[-1] = max(edges[-1], end)
        else:
            edges += [start, end]
    return edges
