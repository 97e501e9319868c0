"""Follow a player through a score with a hidden Markov model.

Its states are the score's chords: once with all parts, and once more for each part alone. The played notes are its
observations. A jump to anywhere has a price, so repeats, restarts and cuts need no unfolding. Each block of notes
considers only the states near the best routes so far and near its own likeliest places, so the cost is linear.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from beatedit_hf.editor.reference.search import BLOCK, Index
from beatedit_hf.editor.reference.written import KEYS, Written, chords_of
from beatedit_hf.music.edits.humanize import nearby_rows
from beatedit_hf.music.touch import TOGETHER_SECONDS

# Costs are in nats. That of a key is 0 in a chord that has it.
_ORNAMENT, _NEXT_CHORDS, _OCTAVE, _BESIDE, _FOREIGN = 0.5, 2.5, 3.0, 3.5, 4.5
_MOVES = np.array([0, 1, 2, 3, 4, -1])  # in chords
_AT_ONCE = np.array([0, 2, 4.5, 6, 7.5, 3])  # the cost of each move for a note that is struck with the last
_LATER = np.array([2.5, 0, 2.5, 4, 5.5, 5])
_JUMP, _STEP_BACK, _AFTER_A_PAUSE = 16.0, 13.0, -7.0
_FEW_CHORDS, _PACE_CHORDS = 16, 8
_START_ELSEWHERE = 5.0
_ROUTES, _PLACES, _AROUND = 16, 4, np.arange(-40, 48)


class Route(NamedTuple):
    """Where the player was at each note."""

    chord: np.ndarray
    jumps: np.ndarray  # flags of the notes at which the player went elsewhere; the first has one
    transposition: int  # in semitones above the score


@dataclass(frozen=True, eq=False)
class _States:
    chord: np.ndarray
    line: np.ndarray  # 0 for all parts, and else the part from 1
    costs: np.ndarray  # [states, KEYS]
    ornaments: np.ndarray  # [chords, KEYS]
    of_note: np.ndarray  # the state of each note of the `index`
    index: Index

    @cached_property
    def jump_costs(self) -> np.ndarray:
        """By distance in chords, from the furthest jump back to the furthest ahead."""
        distance = np.arange(-len(self.ornaments), len(self.ornaments))
        is_step_back = (distance >= -_FEW_CHORDS) & (distance <= 0)
        return np.where(is_step_back, _STEP_BACK, _JUMP) + 0.3 * np.log1p(np.abs(distance))


def follow(written: Written, onsets: np.ndarray, pitches: np.ndarray) -> Route:
    """Return the likeliest route for notes in order of time, with `onsets` in seconds."""
    states = _states_of(written)
    chords = chords_of(onsets, TOGETHER_SECONDS)
    upwards = pitches[np.lexsort((pitches, chords))]
    shift = states.index.transposition(upwards)
    keys, gaps = (pitches - shift).clip(0, KEYS - 1), np.diff(onsets, prepend=onsets[0])
    later = np.maximum(((gaps - 0.02) / 0.06).clip(0, 1), np.diff(keys, prepend=-1) == 0)[:, None]
    move_costs = (1 - later) * _AT_ONCE + later * _LATER
    relief = _AFTER_A_PAUSE * hesitation(onsets)

    active = np.flatnonzero(np.diff(states.line, prepend=-1))
    cost, history = np.zeros(len(active)), []
    for first, likeness in zip(range(0, len(keys), BLOCK), states.index.search(upwards - shift), strict=True):
        best = np.argsort(cost, kind="stable")[:_ROUTES]
        best = best[cost[best] < cost[best[0]] + _JUMP]
        places = _likely_places(states, likeness, states.chord[active[best[0]]])
        # A player may always start again, at state 0.
        near = np.unique((np.r_[active[best], places, 0][:, None] + _AROUND).clip(0, len(states.line) - 1))
        carried = np.full(len(near), np.inf) if first else _START_ELSEWHERE + 1e-4 * states.chord[near]
        carried[np.searchsorted(near, active[best])] = cost[best]
        notes = slice(first, first + BLOCK)
        cost, sources = _advance(states, near, carried, keys[notes], move_costs[notes], relief[notes], not first)
        history.append((active := near, sources))
    route = _trace_back(history, active[cost.argmin()])
    # To take the other hand in, or to leave it out, is no jump.
    is_move = np.isin(np.diff(route), _MOVES) | np.isin(np.diff(states.chord[route]), _MOVES)
    return Route(states.chord[route], np.r_[True, ~is_move], shift)


def hesitation(onsets: np.ndarray) -> np.ndarray:
    """Return from 0 to 1 how plainly the player paused before each note, going by the pace around it."""
    gaps = np.diff(onsets, prepend=onsets[0])
    between = np.flatnonzero(gaps > TOGETHER_SECONDS)
    paused = np.zeros(len(gaps))
    paused[between] = np.log2(gaps[between] / np.maximum(running_median(gaps[between]), 0.2)).clip(0, 1.5) / 1.5
    return paused


def running_median(values: np.ndarray) -> np.ndarray:
    """Return the median around each of `values`, which are one for each chord."""
    chords = np.arange(len(values))
    return np.median(values[nearby_rows(chords, chords, _PACE_CHORDS)], axis=1) if len(values) else values


def _states_of(written: Written) -> _States:
    parts = [np.flatnonzero(written.part == part) for part in range(written.part.max() + 1)]
    lines = [np.arange(len(written.note)), *(parts if len(parts) > 1 else ())]
    notes, line = np.concatenate(lines), np.repeat(np.arange(len(lines)), list(map(len, lines)))
    _, firsts, state = np.unique(line * len(written.times) + written.chord[notes], True, True)
    chord, has = written.chord[notes[firsts]], np.zeros((len(firsts), KEYS), bool)
    has[state, written.pitch[notes]] = True

    def spread(steps: tuple[int, ...], axis: int) -> np.ndarray:
        return np.logical_or.reduce([np.roll(has, step, axis) for step in steps])

    costs = np.full(has.shape, _FOREIGN, np.float16)
    costs[spread((-2, -1, 1, 2), 1)], costs[spread((-12, 12), 1)] = _BESIDE, _OCTAVE
    costs[spread((-1, 1), 0)], costs[written.ornaments[chord]], costs[has] = _NEXT_CHORDS, _ORNAMENT, 0
    return _States(chord, line[firsts], costs, written.ornaments, state, Index([written.pitch[each] for each in lines]))


def _likely_places(states: _States, likeness: np.ndarray, chord: int) -> np.ndarray:
    """Return states for this block and the next. Of places that are alike, those nearest to `chord` come first."""
    places = states.of_note[states.index.starts]
    misfit = 1e-6 * np.abs(states.chord[places] - chord) - likeness
    return places[np.argpartition(misfit, min(_PLACES, len(places) - 1), axis=1)[:, :_PLACES]].ravel()


def _advance(
    states: _States,
    near: np.ndarray,
    cost: np.ndarray,
    keys: np.ndarray,
    move_costs: np.ndarray,
    relief: np.ndarray,
    is_start: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the `cost` of the states `near` after these `keys`, and [keys, near] the state that each came from."""
    chord, line, columns = states.chord[near], states.line[near], np.arange(len(near))
    origin = (columns - _MOVES[:, None]).clip(0, len(near) - 1)  # [moves, near]
    barred = np.where((near - near[origin] == _MOVES[:, None]) & (line == line[origin]), 0, np.inf)
    move = move_costs[:, :, None] + barred  # [keys, moves, near]
    move[:, 0] *= ~states.ornaments[chord][:, keys].T  # an ornament may take its time
    if is_start:
        move[0] = np.where(_MOVES == 0, 0, np.inf)[:, None]
    emitted = states.costs[near][:, keys].T.astype(np.float64)
    chords = len(states.ornaments)
    sources = np.empty(emitted.shape, np.uint16)
    for note in range(len(keys)):
        best, moved = cost.argmin(), cost[origin] + move[note]
        choice = moved.argmin(0)
        walked = moved[choice, columns]
        jumped = states.jump_costs[chord + (chords - chord[best])] + (cost[best] + relief[note])
        sources[note] = np.where(jumped < walked, best, origin[choice, columns])
        cost = np.minimum(walked, jumped) + emitted[note]
    return cost, sources


def _trace_back(history: list[tuple[np.ndarray, np.ndarray]], state: int) -> np.ndarray:
    route = []
    for near, sources in reversed(history):
        column = np.searchsorted(near, state)
        for row in sources[::-1]:
            route.append(near[column])
            column = row[column]
        state = near[column]
    return np.array(route[::-1])
