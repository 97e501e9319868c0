"""Move notes that were written for one chord to another chord."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from beatedit_hf.music.chords import bass_of, root_of, tones_of
from beatedit_hf.music.roll import LOWEST_PITCH, MAJOR_SCALE, PITCHES

# Whether the bass takes the longer way, and how the upper notes move: with it, or to the nearest or next inversion.
VOICINGS = ((False, 0), (True, 0), (False, 1), (False, 2), (True, 1))
_ROOT_TO_SEVENTH, _FIFTH_TO_SEVENTH = 3, 4  # among the tables of `_moves`
_LOW = 52 - LOWEST_PITCH  # notes below E3 move with the bass, since a close chord there is muddy


class Degrees(NamedTuple):
    """The semitones from a chord's root to its other tones. One that it lacks is 0."""

    third: int
    fifth: int
    seventh: int  # or the sixth
    colour: int  # the ninth, eleventh or thirteenth


def degrees_of(chord: int) -> Degrees:
    """Return the tones of a chord, as in `music.chords`, by their function."""
    root, tones = int(root_of(chord)), tones_of(chord)
    found: list[int] = []
    for choices in ((4, 3, 5, 2), (7, 6, 8), (10, 11, 9), (1, 3, 2, 8, 9, 6, 5)):
        interval = next((n for n in choices if tones[(root + n) % 12] and n not in found), 0)
        is_only_bass = len(found) >= 2 and (root + interval) % 12 == bass_of(chord)
        found.append(0 if is_only_bass else interval)
    return Degrees(*found)


def likeliest_scale(counts: np.ndarray) -> int:
    """Return the tonic of the major scale that holds the most of twelve pitch classes' `counts`."""
    return int(counts[(np.arange(12)[:, None] + MAJOR_SCALE) % 12].sum(1).argmax())


def moved_keys(
    key: np.ndarray, played: np.ndarray, source: np.ndarray, target: np.ndarray, voicing: np.ndarray, scale: int
) -> np.ndarray:
    """Return the pitch indices that notes take on another chord. All the arrays run parallel.

    Args:
        key: the pitch index of each note.
        played: [notes, PITCHES] flags of all that is played under its chord.
        source, target: the chord that it was written for and the new one. Both must have tones.
        voicing: its place in `VOICINGS`.
        scale: the tonic of the major scale to which passing notes keep.
    """
    pairs, pair = np.unique(source.astype(np.int64) << 32 | target, return_inverse=True)
    tables = np.array([_moves(both >> 32, both & 0xFFFFFFFF, scale) for both in pairs.tolist()]).reshape(-1, 5, 12)
    longer_way, upper = np.array(VOICINGS)[voicing].T
    bass = played.argmax(1)
    is_doubled = np.take_along_axis(played, (bass[:, None] + [12, 24]).clip(max=PITCHES - 1), 1).any(1)
    first_upper = np.maximum(bass + 8, _LOW)
    is_upper = key >= first_upper
    upper *= (played & (np.arange(PITCHES) >= first_upper[:, None])).sum(1) > 1  # a lone note would leave the third
    table = np.where(upper > 0, upper * is_upper, np.where(is_doubled, _ROOT_TO_SEVENTH, _FIFTH_TO_SEVENTH))

    bass_move = _nearest(bass_of(target) - LOWEST_PITCH - bass)
    bass_move += longer_way * np.where(bass_move > 0, -12, 12)
    root_move = bass_move + _nearest(root_of(target) - root_of(source) - bass_move)
    moved = key + tables[pair, table, (key + LOWEST_PITCH) % 12] + root_move * (upper * is_upper == 0)
    new_bass = bass + bass_move
    return np.where(key == bass, new_bass, moved + 12 * ((new_bass - moved) // 12 + 1).clip(0))


@lru_cache(maxsize=4096)
def voicings(
    keys: tuple[int, ...], bass: int, passing: tuple[int, ...], source: int, target: int, scale: int
) -> np.ndarray:
    """Return [voicings, keys]: the ways to play some distinct, rising pitch indices on the `target` chord.

    Args:
        bass: the one that opens the chord. Any below it, as in an alternating bass, stay below it.
        passing: those that are only played briefly between the beats. No other may leave the chord.
        source, target, scale: as for `moved_keys`.
    """
    own, ways = np.array(keys), len(VOICINGS)
    lift = 12 * -((own - bass) // 12).clip(max=0)
    key, played = np.tile(own + lift, ways), np.isin(np.arange(PITCHES), own + lift)
    old, new, way = np.full_like(key, source), np.full_like(key, target), np.arange(ways).repeat(len(own))
    moved = moved_keys(key, np.tile(played, (len(key), 1)), old, new, way, scale)
    moved = np.vstack([moved.reshape(ways, -1) - lift, own])

    is_upper, is_tone = own >= max(bass + 8, _LOW), tones_of(target)
    is_passing = np.isin(own, passing) & ~tones_of(source)[(own + LOWEST_PITCH) % 12]
    found = set()
    for row in moved:
        classes = (row + LOWEST_PITCH) % 12
        stays = is_tone[classes] | (is_passing & ~tones_of(source)[classes])
        row = np.where(stays, row, [_nearest_of(each, is_tone) for each in row])
        row = _with_every_tone(row, own == bass, target)
        for whole, upper in ((0, 0), (12, 0), (-12, 0), (0, -12), (0, 12), (12, -12), (-12, 12)):
            option = row + whole + upper * is_upper
            if (option[own > bass] > option[own == bass]).all():
                found.add(tuple(option.tolist()))
    return np.array(sorted(found) or moved)


def _nearest_of(key: int, classes: np.ndarray) -> int:
    return next(key + move for move in sorted(range(-6, 7), key=abs) if classes[(key + move + LOWEST_PITCH) % 12])


def _with_every_tone(keys: np.ndarray, is_bass: np.ndarray, chord: int) -> np.ndarray:
    """Return a voicing in which a doubled tone, or else the fifth, gives way to a missing third or seventh."""
    root, degrees, keys = int(root_of(chord)), degrees_of(chord), keys.copy()
    for interval in filter(None, (degrees.third, degrees.seventh)) if len(keys) > 2 else ():
        intervals = (keys + LOWEST_PITCH - root) % 12
        is_spare = ~is_bass & (keys >= _LOW - 6) & ((np.bincount(intervals)[intervals] > 1) | (intervals == 7))
        if interval not in intervals and is_spare.any():
            moves = _nearest(interval - intervals)
            at = np.where(is_spare, np.abs(moves), np.inf).argmin()
            keys[at] += moves[at]
    return keys


def into_range(key: np.ndarray, keys: tuple[int, int]) -> np.ndarray:
    """Move pitch indices by octaves between the lowest and the highest of `keys`. One that does not fit becomes -1."""
    lowest, highest = keys
    moved = key - 12 * ((key - lowest) // 12).clip(max=0) + 12 * ((highest - key) // 12).clip(max=0)
    return np.where((moved >= lowest) & (moved <= highest), moved, -1)


def _nearest(semitones: np.ndarray) -> np.ndarray:
    return (semitones + 6) % 12 - 6


@lru_cache(maxsize=8192)
def _moves(source: int, target: int, scale: int) -> list[list[int]]:
    """Return five tables of how each pitch class moves.

    The first is parallel, and counts from the root's own move. Two lead to the nearest inversions. The last two are
    parallel, but give a seventh that the source lacks to its upper roots or to its fifth.
    """
    root, new_root = int(root_of(source)), int(root_of(target))
    old, new = degrees_of(source), degrees_of(target)
    tones = set(np.flatnonzero(tones_of(target)).tolist())
    altered = {(new_root + n) % 12 for n in {3: (4,), 4: (3,)}.get(new.third, ()) + {10: (11,)}.get(new.seventh, ())}
    allowed = tones | set(((scale + MAJOR_SCALE) % 12).tolist()) - altered

    def passing(pitch: int) -> int:
        return next(step for step in (0, 1, -1, 2, -2) if (pitch + step) % 12 in allowed)

    by_function = {old.seventh: new.seventh or 12, old.fifth: new.fifth or 12, old.third: new.third or new.fifth, 0: 0}
    intervals = [(pitch - root) % 12 for pitch in range(12)]
    parallel = [by_function[n] - n if n in by_function else passing(new_root + n) for n in intervals]

    had = sorted({(root + n) % 12 for n in by_function})
    # The bass has the root, so a chord of four tones leaves it out of a hand that plays three.
    wanted = [n for n in (new.third, new.seventh, new.colour, new.fifth) if n] + [0] * len(had)
    has = sorted((new_root + n) % 12 for n in wanted[: len(had)])
    turns = [
        [has[(i + turn) % len(has)] + 12 * ((i + turn) // len(has)) - had[i] for i in range(len(had))]
        for turn in range(-4, 5)
    ]
    inversions = []
    for moves in sorted(turns, key=lambda moves: sum(map(abs, moves)))[:2]:
        followed = [moves[sum(tone <= pitch for tone in had) - 1] for pitch in range(12)]  # that of the tone below
        inversions.append([move + passing(pitch + move) for pitch, move in enumerate(followed)])
    with_seventh = [parallel.copy(), parallel.copy()]
    if new.seventh and not old.seventh:
        with_seventh[0][root], with_seventh[1][(root + old.fifth) % 12] = new.seventh - 12, new.seventh - old.fifth
    return [parallel, *inversions, *with_seventh]
