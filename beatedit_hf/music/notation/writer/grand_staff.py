"""Share the notes of a new piano part between its two staves, so that each hand can play its own."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from beatedit_hf.music.notation.to_midi import TICKS_PER_QUARTER

UPPER, LOWER = 1, 2  # the staves
TREBLE, BASS = ("G", 2), ("F", 4)
MIDDLE_C = 60
SPLITS = (*range(40, 77), 128)  # the lowest pitch of the upper staff, which is chosen for each bar
LOWEST_IN_TREBLE, HIGHEST_IN_BASS = 52, 64  # E3 and E4; beyond these, ledger lines are hard to read
OCTAVE = 12
NEARBY = 16  # chords on either side that are checked for sounding at the same time

# What speaks against a way of sharing a bar.
LEDGER, STRETCH, FULL_HAND, SPLIT_CHORD, SECOND_VOICE, JUMP, BROKEN_LINE, UNUSUAL = 0.5, 6, 2, 0.4, 4, 1.5, 1.5, 2
FAR_FROM_MIDDLE = 0.01  # settles ties


class Sound(NamedTuple):
    """A note in the MIDI file that a score is read as."""

    tick: int
    duration: int
    pitch: int


class _Stem(NamedTuple):
    """The notes of one staff that start and end together."""

    tick: int
    end: int
    pitches: list[int]  # rising


def choose_staves(sounds: Sequence[Sound], bar_ticks: list[int]) -> dict[Sound, int]:
    """Return `UPPER` or `LOWER` for each note. `bar_ticks` are where the bars start.

    A bass with chords over it takes both staves, and a broken chord stays on one for as long as it fits there.
    """
    bars = defaultdict(list)
    for sound in sorted(sounds):
        bars[bisect_right(bar_ticks, sound.tick)].append(sound)
    costs = [_costs(notes) for notes in bars.values()]
    usual = 2 * sum(min(options, key=options.__getitem__)[1] for options in costs) >= len(costs)
    staves: dict[Sound, int] = {}
    for notes, options in zip(bars.values(), costs, strict=True):
        split, _ = min(options, key=lambda option: options[option] + UNUSUAL * (option[1] != usual))
        staves |= {sound: UPPER if sound.pitch >= split else LOWER for sound in notes}
    return staves


def choose_clefs(staves: dict[Sound, int]) -> list[tuple[str, int]]:
    """Return the sign and line of the clef of each staff that has notes, from the top."""
    upper = [sound.pitch for sound in staves if staves[sound] == UPPER]
    is_low = (
        bool(upper) and max(upper) <= HIGHEST_IN_BASS + 3 and fmean(upper) < (LOWEST_IN_TREBLE + HIGHEST_IN_BASS) / 2
    )
    clefs = [BASS if is_low else TREBLE] * bool(upper)
    return clefs + [BASS] * (len(upper) < len(staves))


def in_second_voice(sounds: Sequence[Sound]) -> set[Sound]:
    """Return the notes of one staff that sound under others of another rhythm, as a held bass does."""
    stems = _stems(sounds)
    return {
        Sound(stem.tick, stem.end - stem.tick, pitch)
        for index, stem in enumerate(stems)
        for other in stems[max(index - NEARBY, 0) : index + NEARBY]
        if other.tick < stem.end and stem.tick < other.end and fmean(other.pitches) > fmean(stem.pitches)
        for pitch in stem.pitches
    }


def _stems(sounds: Sequence[Sound]) -> list[_Stem]:
    pitches = defaultdict(list)
    for tick, duration, pitch in sorted(sounds):
        pitches[tick, tick + duration].append(pitch)
    return [_Stem(*span, own) for span, own in pitches.items()]


def _costs(notes: list[Sound]) -> dict[tuple[int, bool], float]:
    """Return the cost of each way to split a bar, by its split and by whether it uses both staves."""
    pitches, stems, costs = {note.pitch for note in notes}, _stems(notes), {}
    for split in sorted({next(each for each in SPLITS if each >= pitch) for pitch in pitches} | {SPLITS[-1]}):
        upper, lower = ([note for note in notes if (note.pitch >= split) == side] for side in (True, False))
        hands = _hand_cost(_stems(upper), UPPER) + _hand_cost(_stems(lower), LOWER)
        costs[split, bool(upper and lower)] = hands + _parting_cost(stems, split)
    return costs


def _hand_cost(stems: list[_Stem], staff: int) -> float:
    cost = 0.0
    for _, _, pitches in stems:
        lowest, highest = pitches[0], pitches[-1]
        cost += LEDGER * max(LOWEST_IN_TREBLE - lowest if staff == UPPER else highest - HIGHEST_IN_BASS, 0)
        cost += FAR_FROM_MIDDLE * sum(max(MIDDLE_C - p if staff == UPPER else p - MIDDLE_C + 1, 0) for p in pitches)
        cost += STRETCH * (highest - lowest > OCTAVE) + FULL_HAND * (len(pitches) > 3 + (staff == UPPER))
    for first, second in pairwise(stems):
        both = first.pitches + second.pitches
        if second.tick < first.end:
            cost += SECOND_VOICE + STRETCH * (max(both) - min(both) > OCTAVE)
        else:
            cost += JUMP * ((len(first.pitches) == 1) != (len(second.pitches) == 1))
    return cost


def _parting_cost(stems: list[_Stem], split: int) -> float:
    """Close notes of a chord, and the notes of a running line, want to stay together."""
    gaps = (high - low for stem in stems for low, high in pairwise(stem.pitches) if low < split <= high)
    breaks = sum(
        1 + (first.end - first.tick < TICKS_PER_QUARTER) / 2
        for first, second in pairwise(stems)
        if len(first.pitches) == len(second.pitches) == 1 and first.end <= second.tick
        if (first.pitches[0] < split) != (second.pitches[0] < split)
    )
    return SPLIT_CHORD * sum(max(7 - gap, 0) for gap in gaps) + BROKEN_LINE * breaks
