"""What players and audio transcribers get wrong, as whole notes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from beatedit_hf.music.roll import PITCHES, STEPS, GridNotes

SLIP_SHARES = {
    "neighbour": 0.42,  # the key beside the right one
    "leap": 0.06,  # a jump that falls short or goes too far
    "accidental": 0.05,  # a semitone off, and again wherever the pitch returns soon after
    "octave": 0.04,
    "brushed": 0.15,  # an extra key beside the right one
    "dropped": 0.19,
    "ghost": 0.05,  # an overtone, an octave or a twelfth above, heard as a note
    "split": 0.04,  # one long note heard as two
}
# Taught as many lasting accidentals as above, a model "mends" correct chromatic chords.
_TAUGHT_SHARES = SLIP_SHARES | {"neighbour": 0.455, "accidental": 0.015}
_INTERVALS = {
    "neighbour": (-2, -1, 1, 2),
    "leap": (-7, -5, -4, -3, -3, -3, 3, 3, 3, 4, 5, 7),
    "accidental": (-1, 1),
    "octave": (-12, 12),
    "brushed": (-2, -1, 1, 2),
    "ghost": (12, 19),
}
_ACCIDENTAL_STEPS = 3 * STEPS
AnyNotes = TypeVar("AnyNotes", bound=GridNotes)


def draw_shares(rng: np.random.Generator) -> dict[str, float]:
    """Return one player's mix of faults."""
    return dict(zip(SLIP_SHARES, rng.dirichlet(10 * np.array(list(_TAUGHT_SHARES.values()))).tolist(), strict=True))


def slip(notes: AnyNotes, rate: float, rng: np.random.Generator, shares: Mapping[str, float] = SLIP_SHARES) -> AnyNotes:
    """Return `notes` with a fault in about `rate` of them, of the kinds of `SLIP_SHARES` in these `shares`."""
    kind = np.searchsorted(np.cumsum(list(shares.values())) * rate, rng.random(len(notes)))
    hit = {name: np.zeros(0, np.int64) for name in SLIP_SHARES}
    hit |= {name: np.flatnonzero(kind == index) for index, name in enumerate(shares)}
    interval = np.zeros(len(notes), np.int64)
    for name, choices in _INTERVALS.items():
        interval[hit[name]] = rng.choice(choices, len(hit[name]))

    key, end = notes.key + interval, notes.end.copy()
    for first in hit["accidental"]:
        delay = notes.start - notes.start[first]
        key[(notes.key == notes.key[first]) & (delay >= 0) & (delay < _ACCIDENTAL_STEPS)] = key[first]

    beside = np.r_[hit["brushed"], hit["ghost"]]
    extra = replace(notes[beside], key=notes.key[beside] + interval[beside])
    lasts = np.where(rng.random(len(extra)) < 0.5, 1.0, rng.random(len(extra)))
    extra = replace(extra, end=extra.start + np.ceil(lasts * (extra.end - extra.start)).astype(np.int64).clip(1))
    key[beside] = notes.key[beside]

    split = hit["split"][notes.end[hit["split"]] - notes.start[hit["split"]] >= STEPS]
    end[split] = rng.integers(notes.start[split] + 1, notes.end[split])
    tails = replace(notes[split], start=end[split])

    played = np.ones(len(notes), bool)
    played[hit["dropped"]] = False
    slipped = replace(notes, key=key, end=end)[played] + extra + tails
    return replace(slipped, key=slipped.key.clip(0, PITCHES - 1))
