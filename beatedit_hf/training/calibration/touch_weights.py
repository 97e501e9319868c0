"""Learn what touch says about a note, from slips synthesised into played pieces."""

from collections.abc import Callable, Iterable

import numpy as np

from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES, STEPS, GridNotes, Roll, draw_cells
from beatedit_hf.music.touch import CUES, Take, evidence, has_touch, is_suspect, take_of, touch_cues
from beatedit_hf.music.voices.assignment import UNREAD
from beatedit_hf.training.calibration.regression import logistic_regression

SLIP_RATE = 0.015
KINDS = BRUSHED, GRAZED, MISSED = range(3)
KIND_SHARES = (0.35, 0.3, 0.35)
UNHEARD_SHARE = 0.4  # of slips that the model is made to overlook, as it does in music harder than its training set


def fit_touch(pieces: Iterable[Piece], doubt_of: Callable[[Roll], np.ndarray], seed: int = 0) -> dict[str, float]:
    """Return the weights for `music.touch.slip_probability`.

    `pieces` are correct and played; a hundred songs are enough, and those without touch are skipped. `doubt_of` gives
    the model's doubt of each cell of a roll, as [beats, VOICES, PITCHES].
    """
    rng = np.random.default_rng(seed)
    examples = [_examples(piece, doubt_of, rng) for piece in pieces if has_touch(piece)]
    if not examples:
        raise ValueError("Touch is learned from played piano pieces, and none was given.")
    inputs, is_slip = (np.concatenate(column) for column in zip(*examples, strict=True))
    weights = logistic_regression(inputs, is_slip)
    return dict(zip((*CUES, "doubt", "bias"), weights.round(4).tolist(), strict=True))


def plant_slips(take: Take, rng: np.random.Generator) -> tuple[Take, np.ndarray, np.ndarray]:
    """Return the take with slips, which of its notes they are, and the note of `take` that each note comes from.

    A finger brushes the key beside the right one, grazes a key in passing, or misses and plays its neighbour instead.
    """
    host = np.flatnonzero(rng.random(len(take.pitch)) < SLIP_RATE)
    kind = rng.choice(KINDS, len(host), p=KIND_SHARES)
    onset, offset, pitch, velocity = (column[host] for column in take)

    def by_kind(brushed: np.ndarray, grazed: np.ndarray, missed: np.ndarray) -> np.ndarray:
        return np.choose(kind, [brushed, grazed, missed])

    count = len(host)
    next_key = rng.integers(1, 3, count)
    interval = by_kind(next_key, rng.integers(1, 6, count), next_key) * rng.choice([-1, 1], count)
    slip_onset = by_kind(onset + rng.normal(-0.01, 0.025, count), onset + rng.normal(0, 0.1, count), onset)
    brush, graze = (rng.lognormal(np.log(usual), 0.45, count) for usual in (0.04, 0.055))
    length = by_kind(brush, graze, offset - onset)
    strength = by_kind(velocity * rng.uniform(0.35, 1, count), velocity * rng.uniform(0.08, 0.6, count), velocity)
    slips = Take(slip_onset, slip_onset + length, pitch + interval, strength.round().clip(1))

    kept = np.delete(np.arange(len(take.pitch)), host[kind == MISSED])
    slipped = Take(*(np.r_[right[kept], wrong] for right, wrong in zip(take, slips, strict=True)))
    return slipped, np.arange(len(slipped.pitch)) >= len(kept), np.r_[kept, host]


def _restyle(take: Take, rng: np.random.Generator) -> Take:
    """Play the same notes as another pianist might: softer, more detached and less even.

    Pop is played firmly and legato, so without this every light or staccato note would pass for a slip.
    """
    count = len(take.pitch)
    onset = take.onset_seconds + rng.normal(0, rng.uniform(0.003, 0.015), count)
    held = (take.offset_seconds - take.onset_seconds) * np.exp(rng.uniform(-2.5, 0) + rng.normal(0, 0.35, count))
    level = rng.uniform(40, 90) / np.median(take.velocity)
    velocity = level * take.velocity + rng.uniform(2, 5) * rng.standard_t(4, count)
    return Take(onset, onset + 0.02 + held, take.pitch, velocity.round().clip(1, 127))


def _examples(
    piece: Piece, doubt_of: Callable[[Roll], np.ndarray], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the evidence on the suspect notes of one new performance of `piece`, and which are slips."""
    take, is_slip, source = plant_slips(_restyle(take_of(piece), rng), rng)
    doubt = _doubts(piece, take, piece.voice[piece.voice != UNREAD][source], doubt_of)
    doubt = np.where(is_slip & (rng.random(len(doubt)) < UNHEARD_SHARE), rng.permutation(doubt), doubt)
    cues = touch_cues(*take)
    suspect = is_suspect(cues)
    return evidence(cues, doubt)[suspect], is_slip[suspect]


def _doubts(piece: Piece, take: Take, voice: np.ndarray, doubt_of: Callable[[Roll], np.ndarray]) -> np.ndarray:
    """Draw `take` on the piece's grid, and return the model's doubt of each note's first cell."""
    grid = piece.grid
    start, end = (
        grid.nearest_step(grid.steps_at(piece.clock.seconds.tick_at(seconds)))
        for seconds in (take.onset_seconds, take.offset_seconds)
    )
    start = start.clip(0, len(grid) * STEPS - 1)
    key = (take.pitch - LOWEST_PITCH).clip(0, PITCHES - 1)
    cells = draw_cells(GridNotes(voice, key, start, np.maximum(end, start + 1)), len(grid))
    return np.asarray(doubt_of(piece.roll.with_cells(cells)))[start // STEPS, voice, key]
