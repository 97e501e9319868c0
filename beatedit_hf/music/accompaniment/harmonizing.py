"""Choose chords for a bare melody, as a sequence with cadences. The weights are rules of thumb."""

from itertools import pairwise, product

import numpy as np

from beatedit_hf.music.chords import chord_code, root_of, tones_of
from beatedit_hf.music.paths import best_path
from beatedit_hf.music.pulses import Pulses
from beatedit_hf.music.roll import LOWEST_PITCH, MAJOR_SCALE, MELODY, STEPS, GridNotes, Roll, trace_notes

# A triad is its root in semitones above the tonic, and 12 more if it is minor.
_ROOT = np.arange(24) % 12
_DOMINANT, _SUPERTONIC = 7, 14
_IN_MAJOR = {0: 0.0, 7: -0.15, 5: -0.35, 14: -0.7, 21: -0.8, 16: -1.3, 2: -1.2, 10: -1.3, 4: -1.6, 9: -1.7}
_IN_MINOR = {12: 0.0, 7: -0.4, 10: -0.4, 3: -0.5, 17: -0.55, 8: -0.85, 19: -0.9, 5: -1.1}
_REMOTE = -2.2  # any other triad
# The tonic's place in a major scale, whether its third is minor, and how usual that mode is.
_MODES = ((0, False, 0.1), (9, True, 0.0), (2, True, -0.05), (7, False, -0.1))
_FIT = 2.3  # for a half bar in which every note of the melody belongs to the chord
_PASSING, _ON_PULSE, _OPENS = 0.45, 0.4, 0.5  # on the steps that a note lasts: a factor, and two bonuses
_CHANGE_IN_BAR, _DOWN_A_FIFTH, _BACK_FROM_DOMINANT = -0.9, 0.25, -0.4
_CHANGE_AT_BAR_LINE = 0.15
_DOWNBEAT = 0.3  # how much more the start of a bar counts, and its rest less
_ENDING, _PHRASE_END, _OPENING = 3.0, 0.3, 0.7
_SHARPNESS = 2.0  # turns these weights into chances
_PHRASE = 4  # bars


def harmonize(roll: Roll, tonics: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Return a chord for each step of the melody, and how likely it is. A bar without melody has none.

    Args:
        tonics: [beats] the pitch class of the key that the file states. Each stretch with one is taken by itself.
    """
    pulses, notes = Pulses(roll), trace_notes(roll.cells[:, MELODY, None])
    opens = np.flatnonzero(pulses.opens_group | (pulses.in_bar == 2))  # a chord lasts at least half a bar
    edges, bar = np.append(pulses.start[opens], len(roll) * STEPS), pulses.bar[opens]
    heard, lengths = _heard(notes, pulses, edges), np.diff(edges)
    sung = np.flatnonzero(np.bincount(bar, heard.sum(1))[bar] > 0)
    stated = np.full(len(roll), -1) if tonics is None else tonics
    stated = stated[edges[:-1] // STEPS]

    chords, chances = np.zeros(len(opens), np.int32), np.zeros(len(opens))
    for spans in np.split(sung, np.flatnonzero(np.diff(stated[sung])) + 1) if len(sung) else ():
        so_far = notes[notes.start < edges[spans[-1] + 1]]
        last = (so_far.key[so_far.start.argmax()] + LOWEST_PITCH) % 12
        tonic, is_minor = _key(heard[spans].sum(0), last, stated[spans[0]])
        triads = np.array([chord_code(tonic + triad, (4 - (triad >= 12), 7)) for triad in range(24)])
        merits = _merits(heard[spans], triads, is_minor, bar[spans], lengths[spans], ends=spans[-1] == sung[-1])
        across, inside = (_transitions(is_minor, in_bar) for in_bar in (False, True))
        transitions = [inside if before == after else across for before, after in pairwise(bar[spans])]
        path = np.array(best_path(list(merits), transitions))
        chances[spans] = _posterior(merits, transitions)[np.arange(len(path)), path]
        # The dominant gets its seventh in a bar where the melody has that.
        dominant, under = spans[path == _DOMINANT], bar[spans[path == _DOMINANT]]
        seventh, whole = (
            np.bincount(under, each)[under] for each in (heard[dominant, (tonic + 5) % 12], heard[dominant].sum(1))
        )
        chords[spans] = triads[path]
        chords[dominant[seventh > 0.15 * whole]] = chord_code(tonic + _DOMINANT, (4, 7, 10))
    return chords.repeat(lengths), chances.repeat(lengths)


def _heard(notes: GridNotes, pulses: Pulses, edges: np.ndarray) -> np.ndarray:
    """Return [spans, 12] weights. A note counts by its length and its beat, and less if it only passes by step."""
    notes = notes[np.lexsort((notes.key, notes.start))]
    steps = np.abs(np.diff(notes.key, prepend=-99, append=-99))
    on_pulse, opens = np.isin(notes.start, pulses.start), np.isin(notes.start, edges)
    weight = np.where((steps[:-1] <= 2) & (steps[1:] <= 2) & (steps[:-1] > 0) & ~opens, _PASSING, 1.0)
    by_step = np.zeros((edges[-1], 12))
    for start, end, key, each in zip(notes.start, notes.end, (notes.key + LOWEST_PITCH) % 12, weight, strict=True):
        by_step[start:end, key] += each
    np.add.at(by_step, (notes.start, (notes.key + LOWEST_PITCH) % 12), _ON_PULSE * on_pulse + _OPENS * opens)
    return np.add.reduceat(by_step, edges[:-1])


def _key(weights: np.ndarray, last: int, stated: int) -> tuple[int, bool]:
    """Return the tonic and whether it is minor, from each pitch class's weight, the `last` one and the `stated` key."""
    share, merits = weights / max(weights.sum(), 1e-9), dict[tuple[int, bool], float]()
    for scale, (place, is_minor, usual) in product(range(12), _MODES):
        tonic = (scale + place) % 12
        tones = {*((scale + MAJOR_SCALE) % 12).tolist(), (tonic - 1) % 12}  # with the leading note
        triad = share[(tonic + np.array([0, 4 - is_minor, 7])) % 12] @ (1.0, 0.6, 0.8)
        merit = 3 * share[list(tones)].sum() + triad + usual + 0.25 * (last == tonic) + 0.25 * (tonic == stated)
        merits[tonic, is_minor] = max(merit, merits.get((tonic, is_minor), 0))
    return max(merits, key=lambda key: merits[key])


def _merits(
    heard: np.ndarray, triads: np.ndarray, is_minor: bool, bar: np.ndarray, steps: np.ndarray, ends: bool
) -> np.ndarray:
    """Return [spans, triads]: how well each suits the melody, the key and its place in the phrase."""
    usual, home = _IN_MINOR if is_minor else _IN_MAJOR, 12 * is_minor
    tones = tones_of(triads).astype(float)
    tones[np.arange(24), (root_of(triads) + 7) % 12] = 0.95
    tones[_DOMINANT, (root_of(triads[_DOMINANT]) + 10) % 12] = 0.6
    tones -= 0.15 * (tones == 0) * (np.roll(tones, 1, axis=1) > 0.9)  # a semitone above a chord tone grates most
    fit = heard @ tones.T / heard.sum(1, keepdims=True).clip(1e-9)
    merits = (2 * _FIT * fit + [usual.get(triad, _REMOTE) for triad in range(24)]) * (steps / 8).clip(max=1.25)[:, None]

    in_first_bar = bar == bar[0]
    has_pickup = heard[in_first_bar].sum() < 0.6 * heard.sum() / len(np.unique(bar))
    number, opens_bar = bar - bar[0] - has_pickup, np.diff(bar, prepend=-1) != 0
    merits *= np.where(opens_bar, 1 + _DOWNBEAT, 1 - _DOWNBEAT)[:, None]
    merits[opens_bar & (number == 0), home] += _OPENING
    merits[opens_bar & (number % (2 * _PHRASE) == 0), home] += _PHRASE_END
    closes_bar = np.diff(bar, append=-1) != 0
    merits[closes_bar & (number % _PHRASE == _PHRASE - 1), _DOMINANT] += _PHRASE_END
    in_cadence = number % (2 * _PHRASE) == 2 * _PHRASE - 2
    merits[closes_bar & in_cadence, _DOMINANT] += _PHRASE_END
    merits[~closes_bar & in_cadence, 17 if is_minor else _SUPERTONIC] += _PHRASE_END
    merits[number % (2 * _PHRASE) == 2 * _PHRASE - 1, home] += 2 * _PHRASE_END
    merits[-1, home] += _ENDING * ends
    return np.asarray(merits)


def _transitions(is_minor: bool, in_bar: bool) -> np.ndarray:
    """Return [before, after]: roots like to fall by a fifth, and the dominant does not go back to what leads to it."""
    merit = _DOWN_A_FIFTH * ((_ROOT - _ROOT[:, None]) % 12 == 5) + (
        _CHANGE_IN_BAR if in_bar else _CHANGE_AT_BAR_LINE
    ) * (1 - np.eye(24))
    merit[_SUPERTONIC, _DOMINANT] -= _CHANGE_IN_BAR * in_bar * (not is_minor)  # a cadence has both in one bar
    merit[_DOMINANT, np.isin(_ROOT, (2, 5))] += _BACK_FROM_DOMINANT
    merit[[_DOMINANT, 10][: 1 + is_minor], 12 * is_minor] += _DOWN_A_FIFTH / 2
    return np.asarray(merit)


def _posterior(merits: np.ndarray, transitions: list[np.ndarray]) -> np.ndarray:
    """Return the chance of each triad in each span, over all sequences (forward-backward)."""
    odds = np.exp(_SHARPNESS * (merits - merits.max(1, keepdims=True)))
    forward, backward = odds.copy(), np.ones_like(odds)
    for row, transition in enumerate(transitions):
        forward[row + 1] *= forward[row] / forward[row].sum() @ np.exp(_SHARPNESS * transition)
    for row, transition in reversed(list(enumerate(transitions))):
        backward[row] = np.exp(_SHARPNESS * transition) @ (odds[row + 1] * backward[row + 1] / backward[row + 1].sum())
    return forward * backward / (forward * backward).sum(1, keepdims=True)
