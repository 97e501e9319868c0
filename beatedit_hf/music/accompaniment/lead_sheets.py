"""Play a figure on a row of chords, under a melody."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from beatedit_hf.music.accompaniment.figures import HELD_CHORD, Figure
from beatedit_hf.music.accompaniment.voicing import degrees_of, into_range
from beatedit_hf.music.chords import bass_of, has_tones, root_of, tones_of
from beatedit_hf.music.pulses import Pulses
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, MELODY, PITCHES, GridNotes, Roll, trace_notes

_EIGHTH = 2  # steps
_LOWEST_BASS, _USUAL_BASS = 36, 43  # C2 and G2
_LOWEST_IN_CHORD, _USUAL_TOP = 52, 65  # E3, below which a close chord is muddy, and F4


def accompany(
    roll: Roll, chords: np.ndarray, figure: Figure, keys: tuple[int, int] = (0, PITCHES - 1), lift: int = 0
) -> GridNotes:
    """Return an accompaniment for the melody of `roll`. Under the melody's last bar, the last chord is held.

    Args:
        chords: [beats, STEPS]. Nothing is played where they have no tones.
        keys: the lowest and the highest pitch index to use.
        lift: by how many semitones the close chords should lie higher than usual.
    """
    pulses, melody, chords = Pulses(roll), trace_notes(roll.cells[:, MELODY, None]), chords.ravel()
    lowest, highest = (key + LOWEST_PITCH for key in keys)
    ending, notes = closing_steps(roll, pulses, chords), []
    bass, close = _USUAL_BASS, (_USUAL_TOP - 8, _USUAL_TOP - 4, _USUAL_TOP)
    for start, stop in _spans(pulses, chords):
        chord, above = int(chords[start]), melody.key[(melody.start < stop) & (melody.end > start)] + LOWEST_PITCH
        ceiling = min(above.min(initial=highest + 1) - 1, highest)
        is_broken = "3" in figure.lines[0] and start != ending.start
        bass = _bass(chord, bass, lowest, ceiling - (16 if is_broken else 12))
        close = _close_chord(chord, close, bass, ceiling, lift)
        pitches = _pitches(chord, bass, close)
        strokes = _held(start, stop) if start == ending.start else _strokes(figure, pulses, start, stop)
        notes += [(pitch, first, last) for name, first, last in strokes for pitch in pitches[name]]
    pitch, first, last = np.array(notes, np.int64).reshape(-1, 3).T
    key = into_range(pitch - LOWEST_PITCH, keys)
    return GridNotes(np.full_like(key, ACCOMPANIMENT), key, first, last)[key >= 0]


def closing_steps(roll: Roll, pulses: Pulses, chords: np.ndarray) -> slice:
    """Return the steps of the last chord if it lies under the melody's last bar, and else none."""
    sung, spans = np.flatnonzero(roll.cells[:, MELODY].any(1)), _spans(pulses, chords.ravel())
    bar = np.cumsum(roll.bar_starts).repeat(chords.size // len(roll))
    if len(sung) and spans and bar[spans[-1][0]] == bar.reshape(len(roll), -1)[sung[-1], 0]:
        return slice(*spans[-1])
    return slice(-1, -1)


def _spans(pulses: Pulses, chords: np.ndarray) -> list[tuple[int, int]]:
    """Return the first step and the one after the last of each chord. Each bar has its own."""
    edges = np.union1d(np.flatnonzero(np.diff(chords)) + 1, np.r_[0, pulses.start[pulses.place == 0], len(chords)])
    return [(start, stop) for start, stop in pairwise(edges.tolist()) if has_tones(chords[start])]


def _held(start: int, stop: int) -> list[tuple[str, int, int]]:
    return [(line[0], start, stop) for line in HELD_CHORD.lines]


def _strokes(figure: Figure, pulses: Pulses, start: int, stop: int) -> Iterator[tuple[str, int, int]]:
    """Yield what is played under one chord, with its first step and the one after its last."""
    pulse = int(np.searchsorted(pulses.start, start, side="right")) - 1
    origin, following = int(pulses.start[pulse]), int(pulses.start[pulse] + pulses.length[pulse])
    if start > origin:  # a chord that comes between two pulses is struck whole, and the figure goes on from the next
        yield from _held(start, min(following, stop))
        start = following
    for line in figure.short if stop <= following else figure.lines:
        for stroke in re.finditer(r"[^.-]-*", line * ((stop - origin) // _EIGHTH // len(line) + 1)):
            first, last = (origin + _EIGHTH * eighth for eighth in stroke.span())
            if start <= first < stop:
                yield stroke[0][0], first, min(last, stop)


def _bass(chord: int, before: int, lowest: int, ceiling: int) -> int:
    """Return the bass that lies near the one `before`, near the usual register, and no higher than `ceiling`."""
    floor = max(lowest, _LOWEST_BASS)
    first = floor + (int(bass_of(chord)) - floor) % 12
    return min((first, first + 12), key=lambda pitch: abs(pitch - before) + 1.5 * abs(pitch - _USUAL_BASS) + 3 * max(pitch - ceiling, 0))


def _close_chord(chord: int, before: tuple[int, ...], bass: int, ceiling: int, lift: int) -> tuple[int, ...]:
    """Return the inversion that moves least from the chord `before`, and keeps between the bass and the melody."""
    third, fifth, seventh, colour = degrees_of(chord)
    # The bass has the root, unless another is named.
    needed = [third, seventh, colour, fifth] if bass_of(chord) == root_of(chord) else [third, seventh, 12, colour, fifth]
    classes = {(int(root_of(chord)) + interval) % 12 for interval in [*filter(None, needed), 0][:3]}
    ladder = [pitch for pitch in range(bass + 3, bass + 48) if pitch % 12 in classes]

    def cost(voicing: tuple[int, ...]) -> float:
        moved = abs(voicing[0] - before[0]) + abs(voicing[-1] - before[-1])
        muddy, crossing = max(_LOWEST_IN_CHORD - voicing[0], 0), max(voicing[-1] - ceiling, 0)
        has_semitone = any(upper - lower == 1 for lower, upper in pairwise(voicing))
        return 0.5 * moved + abs(voicing[-1] - _USUAL_TOP - lift) + 5 * muddy + 3 * crossing + 12 * has_semitone

    return min((tuple(ladder[at : at + len(classes)]) for at in range(len(ladder) - 2)), key=cost)


def _pitches(chord: int, bass: int, close: tuple[int, ...]) -> dict[str, tuple[int, ...]]:
    """Return the pitches that each character of a figure stands for."""
    is_tone, spread = tones_of(chord), [bass]
    for least in (6, 3, 3):  # for a triad: the fifth, the octave and the tenth
        spread.append(next(pitch for pitch in range(spread[-1] + least, spread[-1] + 16) if is_tone[pitch % 12]))
    has_fifth = bass_of(chord) == root_of(chord) and spread[1] == bass + 7 and spread[1] <= close[0]
    broken = {str(rank): (pitch,) for rank, pitch in enumerate(spread)}
    return broken | {"B": (bass,), "F": (spread[has_fifth.item()],), "C": close}
