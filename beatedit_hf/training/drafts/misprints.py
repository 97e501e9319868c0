"""What scanners and copyists get wrong in a score. Most of it is accidentals, which last for a bar or a line."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from beatedit_hf.music.provenance import SCANNED, WRITTEN
from beatedit_hf.music.roll import LOWEST_PITCH, MAJOR_SCALE, PITCHES, STEPS, StaffNotes

# The share of the wrong notes that each kind makes. docs/training.md sets the result beside real faults.
MISPRINT_SHARES = {
    SCANNED: {"lost": 0.36, "carried": 0.05, "stray": 0.08, "signature": 0.36, "misplaced": 0.08, "extra": 0.03},
    WRITTEN: {"lost": 0.27, "carried": 0.15, "stray": 0.17, "signature": 0.04, "misplaced": 0.33, "extra": 0.01},
}
_DROPPED = {SCANNED: 0.08, WRITTEN: 0.03}  # missing notes for each wrong one
_REPEATED = 0.2  # the share of the faulty bars whose copies on the same staff have the fault too
_MOST_HIT = 0.3  # of the notes that a kind of fault can strike
_NOTES_A_FAULT = 1.4  # an accidental takes the later notes of its bar along

# These tables go by degree: semitones above the major tonic of the key signature.
_IN_KEY = np.isin(np.arange(12), MAJOR_SCALE)
_SHARPENED = np.array([0, 0.88, 0, 0.5, 0, 0, 0.92, 0, 0.7, 0, 0.25, 0])  # how often a chromatic note is spelled so
_STRAY_SHARP = np.array([0.9, 0, 0.75, 0, 0.1, 0.95, 0, 0.85, 0, 0.2, 0, 0.05])  # how often a stray accidental raises
_LAST_FLATS, _LAST_SHARPS = np.array([5, 0, 7, 2, 9, 4, 11]), np.array([11, 4, 9, 2, 7, 0, 5])  # from the last written
AnyNotes = TypeVar("AnyNotes", bound=StaffNotes)


@dataclass(frozen=True, eq=False)
class _Page:
    """Notes with what a reader sees around them, as parallel arrays."""

    notes: StaffNotes
    bar: np.ndarray
    sharps: np.ndarray

    @cached_property
    def degree(self) -> np.ndarray:
        return (self.notes.key + LOWEST_PITCH - 7 * self.sharps) % 12

    @cached_property
    def staff_bar(self) -> np.ndarray:
        """One number for each bar of each staff. The next bar has the next number."""
        return self.notes.staff * (self.bar.max() + 3) + self.bar

    def for_the_bar(self, first: np.ndarray, interval: np.ndarray) -> np.ndarray:
        """Return each note's interval, if the notes `first` take along the later ones of their pitch and bar."""
        group = np.unique(self.staff_bar * PITCHES + self.notes.key, return_inverse=True)[1]
        moved, since = np.zeros((2, len(group)), np.int64)
        moved[group[first]], since[group[first]] = interval, self.notes.start[first]
        return moved[group] * (self.notes.start >= since[group])


def misprint(
    notes: AnyNotes,
    bar_starts: np.ndarray,
    signatures: np.ndarray,
    source: str,
    rate: float,
    rng: np.random.Generator,
) -> AnyNotes:
    """Return `notes` with about `rate` of them wrong, as a "scanned" or a "written" score would have them.

    Args:
        notes: in order of time.
        bar_starts, signatures: [beats] where the bars begin, and the sharps of the key signature.
    """
    if not len(notes):
        return notes
    beat = (notes.start // STEPS).clip(0, len(bar_starts) - 1)
    page = _Page(notes, np.cumsum(bar_starts)[beat], signatures[beat].astype(np.int64))
    usual = MISPRINT_SHARES[source]
    counts = dict(zip(usual, rate * len(notes) * rng.dirichlet(8 * np.array(list(usual.values()))), strict=True))

    interval = np.zeros(len(notes), np.int64)
    for kind, fault in _FAULTS.items():
        interval = np.where(interval, interval, fault(page, counts[kind], rng))
    wrong = replace(notes, key=notes.key + _with_repeats(page, interval, rng))

    host = _some(np.ones(len(notes), bool), counts["extra"], rng)
    extra = replace(notes[host], key=notes.key[host] + _along_scale(page.degree[host], rng))
    wrong = wrong[rng.random(len(notes)) >= rate * _DROPPED[source]] + extra
    return replace(wrong, key=wrong.key.clip(0, PITCHES - 1))


def _some(eligible: np.ndarray, count: float, rng: np.random.Generator) -> np.ndarray:
    """Return the indices of about `count` of the `eligible` notes."""
    return np.flatnonzero(eligible & (rng.random(len(eligible)) < min(count / max(eligible.sum(), 1), _MOST_HIT)))


def _lost_accidentals(page: _Page, count: float, rng: np.random.Generator) -> np.ndarray:
    """A chromatic note falls back to the key signature."""
    notes, opens = page.notes, np.zeros(len(page.bar), bool)
    opens[np.unique(page.staff_bar * PITCHES + notes.key, return_index=True)[1]] = True  # only these bear the sign
    first = _some(~_IN_KEY[page.degree] & (opens | (rng.random(len(opens)) < 0.15)), count / _NOTES_A_FAULT, rng)

    order, onward = np.argsort(notes.staff, kind="stable"), np.zeros(len(notes), np.int64)
    onward[order[:-1]] = np.diff(notes.key[order])
    odds = _SHARPENED[page.degree[first]] * np.select([onward[first] == 1, onward[first] == -1], [6, 1 / 4], 1)
    is_sharp = rng.random(len(first)) * (odds + 1 - _SHARPENED[page.degree[first]]) < odds  # sharps lead upwards
    return page.for_the_bar(first, np.where(is_sharp, -1, 1))


def _carried_accidentals(page: _Page, count: float, rng: np.random.Generator) -> np.ndarray:
    """An accidental of this bar or the last stays in force where it should have been cancelled."""
    place, chromatic = page.staff_bar * PITCHES + page.notes.key, ~_IN_KEY[page.degree]
    sharp = rng.random(len(place)) < _SHARPENED[page.degree]
    interval = np.zeros(len(place), np.int64)
    for sign, signed in ((1, chromatic & sharp), (-1, chromatic & ~sharp)):
        interval[np.isin(place + sign, np.r_[place[signed], place[signed] + PITCHES])] = sign
    first = _some(interval != 0, count / _NOTES_A_FAULT, rng)
    return page.for_the_bar(first, interval[first])


def _stray_accidentals(page: _Page, count: float, rng: np.random.Generator) -> np.ndarray:
    """A note of the key gets an accidental, most often the next sharp or flat on the circle of fifths."""
    likely = np.isin(page.degree, (5, 11, 0, 9)) | (rng.random(len(page.bar)) < 0.4)
    first = _some(_IN_KEY[page.degree] & likely, count / _NOTES_A_FAULT, rng)
    return page.for_the_bar(first, np.where(rng.random(len(first)) < _STRAY_SHARP[page.degree[first]], 1, -1))


def _misread_signatures(page: _Page, count: float, rng: np.random.Generator) -> np.ndarray:
    """For one line of one staff, the key signature loses its last signs, or now and then gains one."""
    interval = np.zeros(len(page.bar), np.int64)
    for note in rng.integers(len(interval), size=rng.poisson(count / 5)):
        since, sharps = page.staff_bar - page.staff_bar[note], page.sharps[note]
        length = int(rng.integers(2, 8))
        line = (page.notes.staff == page.notes.staff[note]) & (since >= -(length // 2)) & (since < length - length // 2)
        if sharps and rng.random() < 0.88:
            sign, signs = -np.sign(sharps), min(abs(sharps), rng.choice([1, 1, 2, 2, 3]))
        else:
            sign, signs = np.sign(sharps) or rng.choice([-1, 1]), 1
        interval[line & np.isin(page.degree, (_LAST_FLATS if sign > 0 else _LAST_SHARPS)[:signs])] = sign
    return interval


def _misplaced_notes(page: _Page, count: float, rng: np.random.Generator) -> np.ndarray:
    """A note stands on the wrong line or space. One time in five, its repeats in the bar follow it."""
    first = _some(np.ones(len(page.bar), bool), count, rng)
    moves, lasts = _along_scale(page.degree[first], rng), rng.random(len(first)) < 0.2
    interval = page.for_the_bar(first[lasts], moves[lasts])
    interval[first] = moves
    return interval


def _along_scale(degree: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the semitones to a note of the key that lies a step, a third or rarely further away."""
    steps = rng.choice([1, 2, 3, 4, 5, 7], len(degree), p=[0.66, 0.25, 0.03, 0.02, 0.02, 0.02])
    letter = np.searchsorted(MAJOR_SCALE, degree, side="right") - 1
    octave, letter = np.divmod(letter + steps * rng.choice([-1, 1], len(degree)), len(MAJOR_SCALE))
    return 12 * octave + MAJOR_SCALE[letter] - degree


def _with_repeats(page: _Page, interval: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Copy some faults to the bars that repeat theirs, so that a model learns not to trust a repeat blindly."""
    notes, bar = page.notes, np.unique(page.staff_bar, return_inverse=True)[1]
    opening = np.full(bar.max() + 1, notes.start.max())
    np.minimum.at(opening, bar, notes.start)
    place = (notes.start - opening[bar]) * PITCHES + notes.key
    content = np.bincount(bar, np.sin(place)).round(6)  # equal for bars with the same notes
    alike = np.unique(content[bar] + 1000 * notes.staff, return_inverse=True)[1]
    twin = np.unique(alike * (place.max() + 1) + place, return_inverse=True)[1]
    spreads = (interval != 0) & (rng.random(alike.max() + 1) < _REPEATED)[alike]
    copied = np.zeros(len(notes), np.int64)
    copied[twin[spreads]] = interval[spreads]
    return np.where(interval, interval, copied[twin] * (rng.random(bar.max() + 1) < 0.6)[bar])


_FAULTS: Mapping[str, Callable[[_Page, float, np.random.Generator], np.ndarray]] = {
    "lost": _lost_accidentals,
    "carried": _carried_accidentals,
    "stray": _stray_accidentals,
    "signature": _misread_signatures,
    "misplaced": _misplaced_notes,
}
