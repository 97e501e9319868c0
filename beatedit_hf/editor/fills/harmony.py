"""The chords under an accompaniment that is to be written: given, heard, or else guessed."""

from dataclasses import replace
from functools import reduce
from math import gcd

import numpy as np

from beatedit_hf.modeling.decoding.rounds import Revision
from beatedit_hf.music.chords import UNKNOWN_CHORD, has_tones, tones_of
from beatedit_hf.music.harmony import IN_CLASS, estimate_chords, likeliest_triads
from beatedit_hf.music.midi.drums import is_percussion
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY, ONSET, PITCHES, STATES, STEPS, VOICES, Roll, draw_cells
from beatedit_hf.music.symbols.names import parse_chord, symbol_of
from beatedit_hf.music.symbols.timeline import symbol_at

_ANY_CHANGE = 0.03  # the `change_cost` between block chords, each of which is meant


def heard_chords(roll: Roll, inversions: bool = True) -> np.ndarray:
    """Return the chord of each step as the accompaniment plays it, unknown in a bar where it is silent.

    The melody has a say only where the accompaniment lacks a tone of its chord.
    """
    bar, chords = bar_of_steps(roll)[::STEPS], np.zeros((len(roll), STEPS), np.int32)
    if (sounds := np.bincount(bar, roll.cells[:, ACCOMPANIMENT].any(1))[bar] > 0).any():
        chords[sounds] = _heard(roll[sounds], inversions).reshape(-1, STEPS)
    return chords.ravel()


def _heard(roll: Roll, inversions: bool) -> np.ndarray:
    alone = roll.with_cells(roll.cells * (np.arange(VOICES) == ACCOMPANIMENT)[:, None])
    bar, cells = bar_of_steps(roll), roll.cells[:, ACCOMPANIMENT]
    struck = (STATES == ONSET)[cells].sum(1).ravel()
    is_block = np.bincount(bar, (struck > 0) & (struck < 3)) == 0
    chords = np.where(
        is_block[bar],
        *(estimate_chords(alone, change_cost=cost, inversions=inversions).ravel() for cost in (_ANY_CHANGE, 0.12)),
    )
    sounds = np.logical_or.reduceat((cells != 0) @ IN_CLASS, np.flatnonzero(np.diff(bar[::STEPS], prepend=-1)))
    chords = np.where(
        (tones_of(chords) & ~sounds[bar]).any(1), estimate_chords(roll, inversions=inversions).ravel(), chords
    )
    return _through_rests(chords, bar)


def chords_of_other_tracks(piece: Piece) -> np.ndarray:
    """Return the chords that the tracks beside the accompaniment play. A lone melody plays none."""
    rows = (piece.voice != ACCOMPANIMENT) & ~is_percussion(piece.events, piece.notes, piece.track_names)
    others, part = piece.grid_notes[rows], piece.notes.part[rows]
    plays_chords = [
        each for each in np.unique(part) if np.mean(np.diff(others.start[part == each], prepend=-1) == 0) > 0.3
    ]
    voice = np.where(np.isin(part, plays_chords or np.unique(part)), ACCOMPANIMENT, MELODY)
    roll = piece.roll.with_cells(draw_cells(replace(others, voice=voice), len(piece.roll)))
    return heard_chords(roll, inversions=False) * bool(plays_chords or len(np.unique(part)) > 1)


def guess_of(fill: Revision, steps: np.ndarray) -> tuple[int, float]:
    """Return the triad that suits the model's `fill` on some steps, and its share of the model's chances there."""
    beats = np.unique(steps // STEPS)
    chord = int(likeliest_triads(((fill.roll.cells[beats] != 0).sum(0).T @ (0.5, 1.0))[None], 1)[0][0, 0])
    chances = fill.confidence if fill.expected is None else fill.expected[..., 1]
    by_class = chances[beats, ACCOMPANIMENT].reshape(len(beats), PITCHES, -1).sum((0, 2), dtype=np.float64) @ IN_CLASS
    return chord, float(by_class[tones_of(chord)].sum() / max(by_class.sum(), 1e-6))


def known_first(chords: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return `chords`, with `others` where they are unknown."""
    return np.where(chords == UNKNOWN_CHORD, others, chords)


def bar_of_steps(roll: Roll) -> np.ndarray:
    """Return the bar of each step, counted from 0."""
    return (np.cumsum(roll.bar_starts | (np.arange(len(roll)) == 0)) - 1).repeat(STEPS)


def chords_as_text(piece: Piece, chords: np.ndarray, bars: tuple[int, int] | None) -> str:
    """Return the `chords` of some `bars`, or of all, as the option `chords` takes them. Silence is "N.C."."""
    grid, texts = piece.grid, []
    first, last = bars or (grid.first_bar, grid.bars)
    for number in range(first, last + 1):
        beats = grid.beats_of(number, number)
        steps = np.arange(beats.start * STEPS, beats.stop * STEPS)
        steps = steps[grid.exists(steps)]
        changes = np.flatnonzero(np.diff(chords[steps], prepend=-1)).tolist()
        share = reduce(gcd, changes, max(len(steps), 1))
        words = [
            _name(piece, chords[steps[at]], steps[at]) if at in changes else "/" for at in range(0, len(steps), share)
        ]
        texts.append(" ".join(words) or "N.C.")
    return " | ".join(texts)


def _name(piece: Piece, chord: int, step: int) -> str:
    if not has_tones(chord):
        return "N.C."
    text = symbol_at(piece.symbols, int(piece.grid.tick_at(step + 0.4))).text.replace(" ", "")
    is_written = (written := parse_chord(text)) and written.code == chord
    return text if is_written else symbol_of(int(chord), int(piece.signatures[step // STEPS]))


def _through_rests(chords: np.ndarray, bar: np.ndarray) -> np.ndarray:
    """A chord holds through the rests of its bar, and the first also before it is struck."""
    for order in (slice(None), slice(None, None, -1)):
        steps, known = np.arange(len(chords)), chords[order]
        latest = np.maximum.accumulate(steps * (known != UNKNOWN_CHORD))
        chords = np.where(bar[order][latest] == bar[order], known[latest], known)[order]
    return chords
