"""Pair the played notes with the written ones, along the player's route."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from beatedit_hf.editor.reference.following import Route
from beatedit_hf.editor.reference.written import KEYS, Written
from beatedit_hf.music.touch import Take

NONE = -1
_OUT_OF_STEP = 0.4  # seconds by which a hand may lead, or a rolled chord lag
_MARGIN = 2  # chords around a passage that may belong to it
_NEIGHBOURS, _NEIGHBOURING_CHORDS = 10, 3  # on either side
_RIGHT, _WRONG, _JUMP, _SWITCH = 0.65, -1.3, -2.0, 6.0  # in nats, for following the score
_OCTAVES = (0, -12, 12)


@dataclass(frozen=True, eq=False)
class Expected:
    """The written notes of the passages that were played, in that order, as parallel arrays."""

    row: np.ndarray  # in the `Written`
    pitch: np.ndarray  # in the player's key and octave
    onset: np.ndarray  # in the take's seconds
    offset: np.ndarray
    passage: np.ndarray
    is_due: np.ndarray  # False at the edges of a passage, where a player breaks off or comes in


@dataclass(frozen=True, eq=False)
class Matching:
    """How the played notes compare with the `expected` ones. Arrays are by played note, unless they say otherwise."""

    expected: Expected
    partner: np.ndarray  # the expected note that it is, or `NONE`
    meant: np.ndarray  # the one that a wrong key stands for, or `NONE`
    is_right: np.ndarray  # it has a partner, or belongs to an ornament
    is_followed: np.ndarray  # the take follows the score here at all, and is not other music
    right_nearby: np.ndarray  # the share of right notes around it
    heard_nearby: np.ndarray  # by expected note: the share of its part's chords around it that were played
    is_missed: np.ndarray  # by expected note: it is due, and its part is being played, but no note stands for it


def match(written: Written, route: Route, take: Take) -> Matching:
    """Compare notes in order of time, of which no two are one key at one moment, with what their `route` expects."""
    onsets, pitches = take.onset_seconds, take.pitch
    bounds = np.r_[np.flatnonzero(route.jumps), len(onsets)]
    passages = [_expect(written, route, onsets, pitches, slice(*ends)) for ends in pairwise(bounds)]
    row, pitch, onset, offset, is_due = map(np.concatenate, zip(*passages, strict=True))
    passage = np.repeat(np.arange(len(passages)), [len(each[0]) for each in passages])
    expected = Expected(row, pitch, onset, offset, passage, is_due)
    chord = written.chord[expected.row]

    played, wanted = _nearest(pitches * 1e7 + onsets, expected.pitch * 1e7 + expected.onset, 2)
    delay = np.abs(onsets[played] - expected.onset[wanted])
    is_beside = np.abs(route.chord[played] - chord[wanted]) <= 1
    is_beside &= passage[wanted] == np.cumsum(route.jumps)[played] - 1
    fits = (pitches[played] == expected.pitch[wanted]) & ((delay < _OUT_OF_STEP) | is_beside)
    # Of two strikes of a key, the firmer is the one that was meant.
    firmness = 0.003 * take.velocity + 0.03 * np.log((take.offset_seconds - onsets).clip(0.02, 0.3))
    costs = delay + 0.05 * ~expected.is_due[wanted] - firmness[played]
    partner = _pair(played[fits], wanted[fits], costs[fits], len(onsets))
    is_right = (partner != NONE) | written.ornaments[route.chord, (pitches - route.transposition).clip(0, KEYS - 1)]

    is_heard = np.isin(np.arange(len(chord)), partner)
    heard_nearby = _heard_nearby(written, expected, is_heard)
    bar = np.unique(passage * (np.ptp(written.bars) + 1) + written.bars[chord], return_inverse=True)[1]
    is_open = ~is_heard & expected.is_due & (heard_nearby >= 0.5)
    meant = _wrong_keys(expected, np.flatnonzero(is_open), onsets, pitches, np.flatnonzero(~is_right))
    is_missed = is_open & ~np.isin(np.arange(len(chord)), meant) & (np.bincount(bar, is_heard)[bar] > 0)
    right_nearby = _share_nearby(is_right, _NEIGHBOURS)
    return Matching(
        expected, partner, meant, is_right, _followed(is_right, route), right_nearby, heard_nearby, is_missed
    )


def _expect(written: Written, route: Route, onsets: np.ndarray, pitches: np.ndarray, own: slice) -> list[np.ndarray]:
    """Return the columns of `Expected`, but for the passage's number, for the played notes that are its `own`."""
    chord, onsets, keys = route.chord[own], onsets[own], pitches[own] - route.transposition
    first, last = chord.min(), chord.max()
    ends = np.clip((first - _MARGIN, last + 1 + _MARGIN), 0, len(written.times))
    rows = np.arange(*written.first_notes[ends])
    chords, part, pitch = written.chord[rows], written.part[rows], written.pitch[rows]

    # A part may be played in another octave than the rest.
    places, struck = chords * 4 * KEYS + pitch, chord * 4 * KEYS + keys
    hits = np.array([np.isin(places + octave, struck) & ~np.isin(places + octave, places) for octave in _OCTAVES])
    hits[0] = np.isin(places, struck)
    votes = np.array([np.bincount(part, hit) for hit in hits])
    octave = np.array(_OCTAVES)[(votes - [[0], [4], [4]]).argmax(0)][part]

    # A chord was played when its first right note was, or else its first note.
    order = np.lexsort((onsets, ~np.isin(struck, places + octave), chord))
    reached, earliest = np.unique(chord[order], return_index=True)
    clock = written.times[reached], np.maximum.accumulate(onsets[order[earliest]])
    onset, offset = (np.interp(written.times[chords] + after, *clock) for after in (0, written.lengths[rows]))
    onset += 0.1 * (chords - chords.clip(first, last))
    breaks_off = last < len(written.times) - 1
    is_due = (chords >= first + (first > 0)) & (chords <= last - breaks_off)
    return [rows, pitch + octave + route.transposition, onset, offset, is_due]


def _followed(is_right: np.ndarray, route: Route) -> np.ndarray:
    """Tell the stretches where most notes are right from those where half are, as in any music by chance."""
    lead, leads = 0.0, []  # in nats: of the best reading in which a note follows the score, over that in which not
    for evidence in (np.where(is_right, _RIGHT, _WRONG) + _JUMP * route.jumps).tolist():
        leads.append(lead := min(max(lead, -_SWITCH), _SWITCH) + evidence)
    flags = [lead >= 0]
    for lead in leads[-2::-1]:
        flags.append(lead > 0 if abs(lead) > _SWITCH else flags[-1])
    return np.array(flags[::-1])


def _heard_nearby(written: Written, expected: Expected, is_heard: np.ndarray) -> np.ndarray:
    """Return for each expected note the share of its part's chords around it of which something was played."""
    share = np.zeros(len(is_heard))
    line = expected.passage * (written.part.max() + 1) + written.part[expected.row]
    order = np.argsort(line, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(line[order])) + 1):
        chord = np.unique(written.chord[expected.row[rows]], return_inverse=True)[1]
        is_played = np.bincount(chord, is_heard[rows]) > 0
        share[rows] = _share_nearby(is_played, _NEIGHBOURING_CHORDS)[chord]
    return share


def _share_nearby(flags: np.ndarray, reach: int) -> np.ndarray:
    total, rows = np.r_[0, np.cumsum(flags)], np.arange(len(flags))
    first, last = (rows - reach).clip(0), (rows + reach + 1).clip(max=len(flags))
    return (total[last] - total[first]) / (last - first)


def _wrong_keys(
    expected: Expected, lacking: np.ndarray, onsets: np.ndarray, pitches: np.ndarray, wrong: np.ndarray
) -> np.ndarray:
    """Return for each played note the `lacking` one that it stands for: near in time, and the nearest in pitch."""
    played, wanted = _nearest(onsets[wrong], expected.onset[lacking], 4)
    played, wanted = wrong[played], lacking[wanted]
    leeway = (0.4 * (expected.offset - expected.onset)[wanted]).clip(0.07, 0.25)
    delay, interval = np.abs(onsets[played] - expected.onset[wanted]), np.abs(pitches[played] - expected.pitch[wanted])
    fits = (delay < leeway) & (interval <= 12) & (interval > 0)
    return _pair(played[fits], wanted[fits], (interval + 3 * delay / leeway)[fits], len(onsets))


def _nearest(values: np.ndarray, others: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the index of each of `values` beside those of the `reach` nearest `others` on either side."""
    order = np.argsort(others, kind="stable")
    near = np.searchsorted(others[order], values)[:, None] + np.arange(-reach, reach)
    rows, columns = np.nonzero((near >= 0) & (near < len(others)))
    return rows, order[near[rows, columns]]


def _pair(ones: np.ndarray, others: np.ndarray, costs: np.ndarray, count: int) -> np.ndarray:
    """Take the cheapest of these pairs first, and each side only once. Return the other of each of `count` ones."""
    partner, taken = [NONE] * count, set()
    order = np.argsort(costs, kind="stable")
    for one, other in zip(ones[order].tolist(), others[order].tolist(), strict=True):
        if partner[one] == NONE and other not in taken:
            partner[one] = other
            taken.add(other)
    return np.array(partner, np.int64)
