"""Play a piece as a pianist might. Most of the training music is scores, which have neither touch nor rubato."""

from typing import Any, NamedTuple

import numpy as np
import symusic

from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import MELODY, STEPS
from beatedit_hf.music.touch import Take, has_touch
from beatedit_hf.music.voices.assignment import UNREAD

_TICKS_A_SECOND = 1920  # at 960 ticks a quarter and 120 quarters a minute
_SHORTEST = 0.02  # seconds
_CHORDS_A_SECOND = (2.0, 11.0)


class Performance(NamedTuple):
    """A take, with the times in seconds of its beats and bar lines."""

    take: Take
    beats: np.ndarray
    downbeats: np.ndarray


def perform(piece: Piece, rng: np.random.Generator, seconds: float = 60.0, legato: bool = False) -> Performance:
    """Return a random stretch of at most `seconds` of a piece that has notes, in a random tempo and style.

    A key comes up before it is struck again. With `legato` it need not, as in a sequencer.
    """
    read = np.flatnonzero(piece.voice != UNREAD)
    read = read[np.unique(piece.grid_notes.start[read] * 128 + piece.notes.pitch[read], return_index=True)[1]]
    steps = np.arange(len(piece.grid) + 1) * STEPS
    beats = _beat_times(piece, piece.onset[read], rng)
    onset, offset = (np.interp(place[read], steps, beats) for place in (piece.onset, piece.offset))
    first = rng.choice(onset[onset <= max(onset.max() - seconds, onset.min())])
    inside = (onset >= first) & (onset < first + seconds)
    read, onset, offset, start = read[inside], onset[inside], offset[inside], first - rng.uniform(0.3, 1)

    velocity = _velocities(piece, read, onset, offset - onset, rng)
    onset = onset + rng.uniform(0.004, 0.014) * rng.standard_t(5, len(read)).clip(-6, 6)
    length = offset - onset if legato else _held(offset - onset, onset, piece.voice[read], rng)
    take = Take(onset - start, onset - start + length.clip(_SHORTEST), piece.notes.pitch[read], velocity)
    heard = (beats[:-1] >= start) & (beats[:-1] < first + seconds)
    beats = beats[:-1] - start
    return Performance(
        released(take, 0 if legato else rng.uniform(0.03, 0.08)), beats[heard], beats[heard & piece.grid.bar_starts]
    )


def released(take: Take, gap: float) -> Take:
    """Return the take with each note ended `gap` seconds before its key is struck again, where it is long enough."""
    order = np.lexsort((take.onset_seconds, take.pitch))
    again = np.full(len(order), np.inf)
    again[order[:-1]] = np.where(np.diff(take.pitch[order]) == 0, take.onset_seconds[order[1:]], np.inf)
    latest = np.maximum(again - gap, (take.onset_seconds + again) / 2)
    return take._replace(offset_seconds=np.minimum(take.offset_seconds, latest))


def to_score(take: Take, program: int = 0) -> Any:
    """Return a `symusic.Score` of one track, as a keyboard records it: at 120 bpm, whatever was played."""
    score: Any = symusic.Score(960)
    track: Any = symusic.Track(program=program)
    tick, end = (np.rint(time.clip(0) * _TICKS_A_SECOND).astype(np.int32) for time in take[:2])
    columns = tick, (end - tick).clip(1), take.pitch.astype(np.int8), take.velocity.astype(np.int8)
    track.notes = symusic.Note.from_numpy(*columns)
    score.tracks.append(track)
    return score


def _drift(times: np.ndarray, period: float, rng: np.random.Generator) -> np.ndarray:
    """Return a smooth random curve of about unit size, which turns every `period`."""
    knots = np.arange(times.min(), times.max() + 2 * period, period)
    return np.interp(times, knots, rng.normal(0, 1, len(knots)))


def _beat_times(piece: Piece, onset: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the seconds of each beat and of the end. The tempo suits how busy the music is."""
    beats = np.arange(len(piece.grid), dtype=np.float64)
    chords_a_beat = len(np.unique(np.round(onset))) / len(np.unique(onset // STEPS))
    period = np.clip(chords_a_beat / np.exp(rng.uniform(*np.log(_CHORDS_A_SECOND))), 0.28, 1.3)
    rubato = rng.uniform(0.01, 0.1) * (_drift(beats, 8, rng) + rng.normal(0, 0.5, len(beats)))
    return np.r_[0, np.cumsum(period * piece.grid.beat_steps / STEPS * np.exp(rubato))]


def _velocities(
    piece: Piece, read: np.ndarray, onset: np.ndarray, length: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Keep a player's own dynamics. Give a score phrases, a singing melody and softer inner voices."""
    pitch, own = piece.notes.pitch[read], piece.notes.velocity[read]
    if has_touch(piece):
        shape = (own - np.median(own)) * rng.uniform(0.5, 1)
    else:
        chord = np.unique(piece.grid_notes.start[read], return_inverse=True)[1]
        top, bottom = np.zeros(chord.max() + 1), np.full(chord.max() + 1, 128.0)
        np.maximum.at(top, chord, pitch)
        np.minimum.at(bottom, chord, pitch)
        sings = (piece.voice[read] == MELODY) & (pitch == top[chord])
        inner = (pitch != top[chord]) & (pitch != bottom[chord])
        shape = (
            rng.uniform(3, 16) * sings
            - rng.uniform(0, 8) * inner
            + rng.uniform(0, 4) * np.log(length.clip(0.05, 1) / 0.25)
        )
        shape += (
            rng.uniform(0, 0.3) * (pitch - 64) + rng.uniform(4, 12) * _drift(onset, 6, rng) + 3 * _drift(onset, 1, rng)
        )
    uneven = rng.uniform(3, 6.5) * rng.standard_t(6, len(read))
    return (rng.uniform(48, 76) + shape + uneven).round().clip(8, 120)


def _held(length: np.ndarray, onset: np.ndarray, voice: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return how long the keys stay down. Each hand moves between legato and staccato."""
    drift = np.where(voice == MELODY, _drift(onset, 5, rng), _drift(onset, 5, rng))
    share = np.exp(
        np.minimum(rng.uniform(-1.0, 0.1) + 0.35 * drift, 0.1) + rng.normal(0, rng.uniform(0.15, 0.4), len(length))
    )
    return np.maximum(length * share, rng.lognormal(np.log(0.05), 0.35, len(length)))
