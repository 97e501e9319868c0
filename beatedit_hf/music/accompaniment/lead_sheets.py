"""Play a figure on a row of chords, under a melody."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from beatedit_hf.music.accompaniment.figures import Figure
from beatedit_hf.music.accompaniment.voicing import degrees_of, into_range
from beatedit_hf.music.chords import bass_of, has_tones, root_of
from beatedit_hf.music.pulses import Pulses
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, MELODY, PITCHES, STEPS, GridNotes, Roll, trace_notes

_EIGHTH = 2  # steps
_ROOM = 10  # the semitones that a chord needs between the bass and the melody
_LOWEST_BASS, _USUAL_BASS = 35, 43  # B1 and G2
_SEVENTHS = (10, 11)  # leaps that a bass line avoids
_LOWEST_IN_CHORD, _USUAL_TOP = 52, 65  # E3, below which a close chord is muddy, and F4


def accompany(
    roll: Roll, chords: np.ndarray, figure: Figure, keys: tuple[int, int] = (0, PITCHES - 1), lift: int = 0
) -> GridNotes:
    """Return an accompaniment for the melody of `roll`. Under the melody's last bar, the last chord is held.

    Args:
        chords: one for each step. Nothing is played where they have no tones.
        keys: the lowest and the highest pitch index to use.
        lift: by how many semitones the close chords should lie higher than usual.
    """
    pulses, melody = Pulses(roll), trace_notes(roll.cells[:, MELODY, None])
    lowest, highest = (key + LOWEST_PITCH for key in keys)
    is_closing, notes = has_tones(closing_chord(roll, chords)), []
    voicing = {"B": (_USUAL_BASS,), "C": (_USUAL_TOP - 8, _USUAL_TOP)}
    for start, stop in _spans(pulses, chords):
        above = melody.key[(melody.start < stop) & (melody.end > start)] + LOWEST_PITCH
        ceiling = int(above.min(initial=highest + 1)) - 1
        if is_closing[start]:
            strokes = [(name, start, stop) for name in "BC"]
        else:
            strokes = sorted(_strokes(figure, pulses, start, stop), key=lambda stroke: stroke[1])
        for chord, under_it in groupby(strokes, lambda stroke: int(chords[stroke[1]])):
            if has_tones(chord):
                bass = _bass(chord, voicing["B"][0], lowest, ceiling - _ROOM)
                voicing = _voicing(chord, bass, _close_chord(chord, voicing["C"], bass, ceiling, lift))
                notes += [(pitch, first, last) for name, first, last in under_it for pitch in voicing[name]]
    pitch, first, last = np.array(notes, np.int64).reshape(-1, 3).T
    key = into_range(pitch - LOWEST_PITCH, keys)
    return GridNotes(np.full_like(key, ACCOMPANIMENT), key, first, last)[key >= 0]


def closing_chord(roll: Roll, chords: np.ndarray) -> np.ndarray:
    """Return the `chords` of each step with only the last one known, and that only if the melody ends in its bar."""
    sung, bar = np.flatnonzero(roll.cells[:, MELODY].any(1)), np.cumsum(roll.bar_starts)
    closing = np.zeros(chords.size, chords.dtype)
    for start, stop in _spans(Pulses(roll), chords.ravel())[-1:]:
        if len(sung) and bar[start // STEPS] == bar[sung[-1]]:
            closing[start:stop] = chords.ravel()[start]
    return closing.reshape(chords.shape)


def _spans(pulses: Pulses, chords: np.ndarray) -> list[tuple[int, int]]:
    """Return the first step of each chord and the one after its last. Each bar has its own, and each starts a pulse."""
    on_pulse = chords[pulses.start]
    edges = [*pulses.start[(np.diff(on_pulse, prepend=-1) != 0) | (pulses.place == 0)].tolist(), len(chords)]
    return [(start, stop) for start, stop in pairwise(edges) if has_tones(chords[start])]


def _strokes(figure: Figure, pulses: Pulses, start: int, stop: int) -> Iterator[tuple[str, int, int]]:
    """Yield what is played under one chord, with its first step and the one after its last."""
    is_short = stop - start <= pulses.length[np.searchsorted(pulses.start, start)]
    for line in figure.short if is_short else figure.lines:
        eighths = (stop - start) // _EIGHTH
        for stroke in re.finditer(r"[^.-]-*", (line * eighths)[:eighths]):
            yield stroke[0][0], start + _EIGHTH * stroke.start(), start + _EIGHTH * stroke.end()


def _bass(chord: int, before: int, lowest: int, ceiling: int) -> int:
    """Return the bass that lies near the one `before`, near the usual register, and no higher than `ceiling`."""
    floor = max(lowest, _LOWEST_BASS)
    first = floor + (int(bass_of(chord)) - floor) % 12

    def cost(pitch: int) -> float:
        leap = abs(pitch - before)
        return leap + 8 * (leap in _SEVENTHS) + 1.5 * abs(pitch - _USUAL_BASS) + 3 * max(pitch - ceiling, 0)

    return min(first, first + 12, key=cost)


def _close_chord(chord: int, before: tuple[int, ...], bass: int, ceiling: int, lift: int) -> tuple[int, ...]:
    """Return the inversion that moves least from the chord `before`, and keeps between the bass and the melody."""
    third, fifth, seventh, colour = degrees_of(chord)
    # The bass has the root, unless another is named.
    needed = (
        [third, seventh, colour, fifth] if bass_of(chord) == root_of(chord) else [third, seventh, 12, colour, fifth]
    )
    classes = {(int(root_of(chord)) + interval) % 12 for interval in [*filter(None, needed), 0][:3]}
    ladder = [pitch for pitch in range(bass + 3, bass + 48) if pitch % 12 in classes]

    def cost(voicing: tuple[int, ...]) -> float:
        moved = abs(voicing[0] - before[0]) + abs(voicing[-1] - before[-1])
        muddy, crossing = max(_LOWEST_IN_CHORD - voicing[0], 0), max(voicing[-1] - ceiling, 0)
        has_semitone = any(upper - lower == 1 for lower, upper in pairwise(voicing))
        return 0.5 * moved + abs(voicing[-1] - _USUAL_TOP - lift) + 5 * muddy + 3 * crossing + 12 * has_semitone

    return min((tuple(ladder[at : at + len(classes)]) for at in range(len(ladder) - 2)), key=cost)


def _voicing(chord: int, bass: int, close: tuple[int, ...]) -> dict[str, tuple[int, ...]]:
    """Return the pitches that each character of a figure stands for."""
    has_fifth = bass_of(chord) == root_of(chord) and degrees_of(chord).fifth == 7 and bass + 7 < close[0]
    broken = {name: (pitch,) for name, pitch in zip("123", (*close, close[0] + 12), strict=False)}
    return broken | {"B": (bass,), "F": (bass + 7 if has_fifth else bass,), "C": close}
