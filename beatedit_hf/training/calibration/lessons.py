"""Drafts with a reference: simulated lessons, and two readings of one score."""

from dataclasses import replace

import numpy as np

from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.provenance import SCANNED, WRITTEN
from beatedit_hf.music.touch import Take
from beatedit_hf.training.calibration.drafts import Draft, correction_draft, faulty_draft, take_draft
from beatedit_hf.training.drafts.clips import cut_clip
from beatedit_hf.training.drafts.finger_slips import plant_slips
from beatedit_hf.training.drafts.performances import Performance, perform, released, to_score

_MOST_FAULTS = 0.03  # of each kind, for each note
_LIBERTIES = 0.001  # of each kind, for each note
_DOUBLE_STRIKES = 0.002
_MISPRINTS = 0.0003  # for each note of the reference
_SCORE_BARS = 24


def lesson_draft(piece: Piece, rng: np.random.Generator) -> Draft:
    """Return a minute of a correct piece as a learner or a pianist plays it, with the piece as its reference.

    The player also restarts chords and adds mordents, and the reference has a few misprints. None of that is a fault.
    """
    take, beats, downbeats = _with_restarts(perform(piece, rng), rng)
    right = _with_mordents(take, rng)
    faulty = plant_slips(right, rng)[0] if rng.random() < 0.6 else right
    faulty = _misread(faulty, _MOST_FAULTS * rng.random() ** 2, rng)
    score = to_score(faulty)
    played = read_piece(score, beats=beats, downbeats=downbeats) if len(beats) > 1 else read_piece(score)
    return replace(take_draft(played, right), reference=correction_draft(piece, WRITTEN, _MISPRINTS, rng).piece)


def two_readings(piece: Piece, rng: np.random.Generator) -> Draft:
    """Return some bars of a score and their reference. Mostly the score is a scan; else the reference is, or both."""
    piece = cut_clip(piece, _SCORE_BARS, rng) or piece
    is_faulty = ((True, False), (True, True), (False, True))[rng.choice(3, p=(0.6, 0.25, 0.15))]
    clean = correction_draft(piece, None, 0, rng)
    draft, other = (faulty_draft(piece, SCANNED, rng) if it else clean for it in is_faulty)
    return replace(draft, reference=other.piece)


def _with_restarts(performance: Performance, rng: np.random.Generator) -> Performance:
    """The player stops after a chord, and strikes it again to go on."""
    take, beats, downbeats = performance
    gaps = np.diff(np.sort(take.onset_seconds), append=np.inf)
    pace = min(np.median(gaps[gaps > 0.05]), 2)
    for _ in range(rng.binomial(len(take.pitch), _LIBERTIES)):
        at, wait = rng.choice(take.onset_seconds) - 0.05, 3 * pace + rng.uniform(0.3, 2)
        first_try = Take(*(column[np.abs(take.onset_seconds - at - 0.05) < 0.05] for column in take))
        delay = wait * (take.onset_seconds > at)
        take = take._replace(onset_seconds=take.onset_seconds + delay, offset_seconds=take.offset_seconds + delay)
        take = _joined(take, first_try)
        beats, downbeats = (times + wait * (times > at) for times in (beats, downbeats))
    return Performance(released(take, 0.03), beats, downbeats)


def _with_mordents(take: Take, rng: np.random.Generator) -> Take:
    is_long = take.offset_seconds - take.onset_seconds > 0.25
    hosts = np.flatnonzero(is_long & (rng.random(len(is_long)) < 2 * _LIBERTIES))
    onset, offset, pitch, velocity = (column[hosts] for column in take)
    quick, beside = rng.uniform(0.05, 0.1, len(hosts)), pitch + rng.choice([-2, -1, 1, 2], len(hosts))
    away = Take(onset + quick, onset + 2 * quick, beside, np.ceil(0.85 * velocity))
    return released(_joined(take, away, Take(onset + 2 * quick, offset, pitch, velocity)), 0.03)


def _misread(take: Take, rate: float, rng: np.random.Generator) -> Take:
    """A learner misses keys, and strikes wrong and extra ones firmly. Mostly they fit, since the music has them nearby.

    An extra key comes with a right one, or is struck again when it should be held, which happens to pianists too.
    """
    take = Take(*(column[np.argsort(take.onset_seconds)] for column in take))
    count = len(take.pitch)
    wrong, extra, again, missed = rng.random((4, count)) < rate * np.array([[1], [0.6], [0.4], [1]])
    nearby = take.pitch[(np.arange(count)[:, None] + rng.integers(-8, 9, (count, 6))).clip(0, count - 1)]
    interval = np.c_[(nearby - take.pitch[:, None] + 6) % 12 - 6, rng.choice([-2, -1, 1, 2], count)]
    interval[rng.random(count) < 0.25, :-1] = 0
    other = take._replace(pitch=(take.pitch + interval[np.arange(count), (interval != 0).argmax(1)]).clip(21, 108))
    again |= rng.random(count) < _DOUBLE_STRIKES
    onset = take.onset_seconds + np.maximum(rng.random(count) * (take.offset_seconds - take.onset_seconds), 0.07)
    later = Take(onset, np.maximum(take.offset_seconds, onset + 0.05), take.pitch, np.ceil(0.8 * take.velocity))
    wrong, extra = np.array([wrong, extra]) & _is_free(take, other)
    kept = (take, ~(wrong | missed)), (other, wrong | extra), (later, again & _is_free(take, later))
    return released(_joined(*(Take(*(column[rows] for column in notes)) for notes, rows in kept)), 0.03)


def _is_free(take: Take, notes: Take) -> np.ndarray:
    """Flag the `notes` whose key the take does not strike at the same moment."""
    together = np.abs(notes.onset_seconds[:, None] - take.onset_seconds) < 0.06
    return ~(together & (notes.pitch[:, None] == take.pitch)).any(1)


def _joined(*takes: Take) -> Take:
    return Take(*map(np.concatenate, zip(*takes, strict=True)))
