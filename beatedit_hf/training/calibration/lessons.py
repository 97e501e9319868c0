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
_LIBERTIES = 0.002  # of each kind, for each note
_MISPRINTS = 0.001  # for each note of the reference
_SCORE_BARS = 24


def lesson_draft(piece: Piece, rng: np.random.Generator) -> Draft:
    """Return a minute of a correct piece as a learner or a pianist plays it, with the piece as its reference.

    The player also restarts chords and adds mordents, and the reference has a few misprints. None of that is a fault.
    """
    take, beats, downbeats = _with_restarts(perform(piece, rng), rng)
    right = _with_mordents(take, rng)
    faulty = plant_slips(right, rng)[0] if rng.random() < 0.6 else right
    faulty = _misread(faulty, _MOST_FAULTS * rng.random() ** 2, rng)
    played = read_piece(to_score(faulty), **({"beats": beats, "downbeats": downbeats} if len(beats) > 1 else {}))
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
    for _ in range(rng.binomial(len(take.pitch), _LIBERTIES)):
        at, wait = rng.choice(take.onset_seconds) - 0.05, rng.uniform(0.6, 2)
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
    """A learner strikes wrong and extra keys firmly, mostly ones that the piece has elsewhere, and misses others."""
    kind = rng.random(len(take.pitch)) // rate if rate else np.full(len(take.pitch), np.inf)  # wrong, extra, missed
    others = take.pitch[:, None] + rng.choice([-7, -5, -4, -3, -2, -2, -1, 1, 2, 2, 3, 4, 5, 7], (len(kind), 3))
    fits = np.bincount(take.pitch % 12, minlength=12)[others % 12] > len(kind) / 24
    other = others[np.arange(len(kind)), fits.argmax(1)]
    extra = Take(*(column[kind <= 1] for column in take._replace(pitch=other.clip(21, 108))))
    return released(_joined(Take(*(column[(kind != 0) & (kind != 2)] for column in take)), extra), 0.03)


def _joined(*takes: Take) -> Take:
    return Take(*map(np.concatenate, zip(*takes, strict=True)))
