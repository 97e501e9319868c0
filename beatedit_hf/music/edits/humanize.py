"""Give a new note the timing, length and touch of the notes around it."""

from dataclasses import dataclass

import numpy as np

from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, STEPS, GridNotes
from beatedit_hf.music.voices.assignment import UNREAD

NEIGHBOURS = 24  # on each side, counted in notes so that a gap of any length is bridged
LEEWAY = 0.45  # steps that a note may stray and still round to its own
UNDER_MELODY = 0.8  # a new accompaniment's share of the melody's velocity


@dataclass(frozen=True, eq=False)
class TimedNotes(GridNotes):
    """Notes whose exact ticks are known, and which need only a velocity."""

    tick: np.ndarray
    until: np.ndarray


@dataclass(frozen=True, eq=False)
class Humanized:
    """The ticks at which new notes start and end, and their velocities, as parallel arrays."""

    tick: np.ndarray
    end: np.ndarray
    velocity: np.ndarray


@dataclass(frozen=True, eq=False)
class FigureNotes(GridNotes):
    """New notes that bring their own rhythm and touch."""

    onset: np.ndarray  # in steps, unrounded
    offset: np.ndarray
    accent: np.ndarray  # a share of the usual velocity
    origin: np.ndarray  # the note of the piece whose part and velocity each takes, or -1


def with_own_touch(piece: Piece, new: FigureNotes, played: Humanized) -> Humanized:
    """Return `played` with the accents of the `new` notes, and with their own times unless they are whole steps."""
    is_copy = new.origin >= 0
    tick = np.where(is_copy | (new.onset != new.start), piece.grid.tick_at(new.onset).clip(0), played.tick)
    end = np.where(is_copy | (new.offset != new.end), piece.grid.tick_at(new.offset), played.end)
    velocity = np.where(is_copy, np.append(piece.notes.velocity, 0)[new.origin], played.velocity) * new.accent
    return Humanized(tick, np.maximum(end, tick + 1), velocity.round().clip(1, 127))


def humanize(piece: Piece, new: GridNotes, models: np.ndarray) -> Humanized:
    """Return the timing and velocity that make the `new` notes sound like their neighbours.

    `models` are the sorted indices in `piece.notes` of the notes to imitate. With none, the new notes lie exactly on
    their steps.
    """
    if not len(models):
        return Humanized(piece.grid.tick_at(new.start), piece.grid.tick_at(new.end), np.full(len(new), 80))
    near = models[nearby_rows(piece.grid_notes.start[models], new.start, NEIGHBOURS)]  # [new, neighbours]
    if isinstance(new, TimedNotes):
        return Humanized(new.tick, new.until, _velocities(piece, new, near))
    tick = _ticks(piece, new, near)
    return Humanized(tick, np.maximum(_ends(piece, new, near), tick + 1), _velocities(piece, new, near))


def humanize_new_voice(piece: Piece, new: GridNotes) -> Humanized:
    """Do as `humanize` does for a voice without notes: it follows the other, and an accompaniment is softer."""
    played = humanize(piece, new, np.flatnonzero(piece.voice != UNREAD))
    is_softer = new.voice == ACCOMPANIMENT
    velocity = np.where(is_softer, np.ceil(played.velocity * UNDER_MELODY), played.velocity)
    if piece.sheet:  # a score's triplets and grace notes are no feel to follow
        return Humanized(piece.grid.tick_at(new.start), piece.grid.tick_at(new.end), velocity)
    return Humanized(played.tick, played.end, velocity)


def nearby_rows(starts: np.ndarray, around: np.ndarray, reach: int) -> np.ndarray:
    """Return the rows of sorted `starts` on either side of each of `around`: [around, up to 2 * reach]."""
    width = min(2 * reach, len(starts))
    first = (np.searchsorted(starts, around) - reach).clip(0, len(starts) - width)
    return first[:, None] + np.arange(width)


def _ticks(piece: Piece, new: GridNotes, near: np.ndarray) -> np.ndarray:
    """Strike with a chord mate, else as late as is usual on this sixteenth of the beat, which keeps a swing."""
    start, grid = piece.grid_notes.start[near], piece.grid
    lateness = piece.onset[near] - start  # [new, neighbours] in steps
    distance = np.abs(start - new.start[:, None])
    usable = np.abs(lateness) < LEEWAY
    alike = usable & (distance % STEPS == 0)
    usual = _weighted_median(lateness, alike / (1 + distance / 16))
    if piece.played:  # a real note's own lateness keeps the looseness, which a median would iron out
        typical = alike & (np.abs(lateness - usual[:, None]) < 0.2)
        usual = _pick(lateness, np.where(typical, distance, np.inf), usual)
    tick = np.round(grid.tick_at(new.start) + usual * _step_ticks(piece, new)).astype(np.int64)
    tick = _pick(piece.notes.tick[near], np.where(usable & (distance == 0), np.abs(lateness), np.inf), tick)
    on_step = (tick >= 0) & (grid.nearest_step(grid.steps_at(tick)) == new.start)
    return np.where(on_step, tick, grid.tick_at(new.start))


def _ends(piece: Piece, new: GridNotes, near: np.ndarray) -> np.ndarray:
    """Release with a chord mate, else as early or late as notes of this length are."""
    start, end, grid = piece.grid_notes.start[near], piece.grid_notes.end[near], piece.grid
    length = new.end - new.start
    step_ticks = _step_ticks(piece, new)
    lateness = (piece.notes.end[near] - grid.tick_at(end)) / step_ticks[:, None]
    likeness = 1 / (1 + np.abs(end - start - length[:, None])) ** 2 * (1 + 2 * ((end - new.end[:, None]) % STEPS == 0))
    usable = np.abs(piece.onset[near] - start) < LEEWAY  # a note between two steps may end where its own begins
    usual = _weighted_median(lateness, likeness * usable).clip(np.where(length == 1, -0.7, -LEEWAY), LEEWAY)
    ends = np.round(grid.tick_at(new.end) + usual * step_ticks).astype(np.int64)
    mates = usable & (start == new.start[:, None]) & (end == new.end[:, None])
    return _pick(piece.notes.end[near], np.where(mates, np.abs(lateness), np.inf), ends)


def _velocities(piece: Piece, new: GridNotes, near: np.ndarray) -> np.ndarray:
    """Neighbours count for more when near in time and pitch, or in the same place of the beat and bar."""
    distance = np.abs(piece.grid_notes.start[near] - new.start[:, None])
    interval = np.abs(piece.notes.pitch[near] - LOWEST_PITCH - new.key[:, None])
    accent = 1 + (distance % STEPS == 0) + (distance % (2 * STEPS) == 0) + 4 * (distance == 0)
    weight = accent / (1 + distance / 8) / (1 + interval / 3)
    return _weighted_median(piece.notes.velocity[near], weight)


def _step_ticks(piece: Piece, new: GridNotes) -> np.ndarray:
    return np.maximum(piece.grid.tick_at(new.start + 1) - piece.grid.tick_at(new.start), 1)


def _pick(values: np.ndarray, cost: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    """Return each row's cheapest value, or `otherwise` where every cost is infinite."""
    return np.where(np.isfinite(cost.min(1)), values[np.arange(len(values)), cost.argmin(1)], otherwise)


def _weighted_median(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Return each row's median, or 0 where nothing has weight."""
    rows, order = np.arange(len(values)), np.argsort(values, axis=1)
    mass = np.cumsum(weight[rows[:, None], order], axis=1)
    middle = order[rows, (mass >= mass[:, -1:] / 2).argmax(1)]
    return np.where(mass[:, -1] > 0, values[rows, middle], 0)
