"""Group a take's notes into chords, and judge how strong a place in the bar each chord sounds."""

from dataclasses import dataclass

import numpy as np

CHORD_SECONDS = 0.035  # notes closer than this are heard as struck together
NEARBY = 8  # chords on either side that a chord is compared with

DOWNBEAT, BEAT, EIGHTH, BETWEEN = range(4)
SHARES = np.array([0.13, 0.31, 0.31, 0.25])  # of all chords, by place

# A softmax regression, [places, cues], with a column for each of `accent_cues`.
# benchmarks/fit_hands_and_accents.py fits it to pop arrangements and keyboard scores that it warps in time.
WEIGHTS = np.array(
    [
        [0.5, -0.27, 0.17, 0.84, -0.01, 0.11, 0.23, 0.44, 0.74, 0.54, 0.65, 1.2, -0.99],
        [0.87, 0.27, -0.26, 0.13, 0.15, 0.16, 0.04, 0.57, 0.06, 0.38, -0.3, -0.67, 0.52],
        [-0.73, -0.25, 0.16, -0.36, -0.04, -0.08, 0.19, -0.05, -0.56, -0.5, -0.12, -0.36, 0.5],
        [-0.64, 0.25, -0.07, -0.6, -0.11, -0.19, -0.46, -0.97, -0.25, -0.42, -0.23, -0.17, -0.03],
    ]
)


@dataclass(frozen=True, eq=False)
class Chords:
    """The chords of a take, in order. A single note is a chord of one."""

    seconds: np.ndarray
    places: np.ndarray  # [chords, places] the probability of DOWNBEAT, BEAT, EIGHTH and BETWEEN

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, rows: slice) -> "Chords":
        return Chords(self.seconds[rows], self.places[rows])

    def odds(self, *places: int) -> np.ndarray:
        """How many times likelier each chord is to lie on one of `places` than a chord picked at random."""
        return self.places[:, places].sum(1) / SHARES[list(places)].sum()


def find_chords(
    onset_seconds: np.ndarray, offset_seconds: np.ndarray, pitch: np.ndarray, velocity: np.ndarray
) -> Chords:
    """Return the chords of a take. It needs at least one note, and the notes may come in any order."""
    seconds, cues = accent_cues(onset_seconds, offset_seconds, pitch, velocity)
    odds = np.exp(cues @ WEIGHTS.T)
    return Chords(seconds, odds / odds.sum(1, keepdims=True))


def accent_cues(
    onset_seconds: np.ndarray, offset_seconds: np.ndarray, pitch: np.ndarray, velocity: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each chord's time, and [chords, cues] that say how it stands out from the chords nearby."""
    order = np.argsort(onset_seconds, kind="stable")
    onset, pitch = onset_seconds[order], pitch[order].astype(np.int64)
    length = np.log((offset_seconds[order] - onset).clip(0.05, 4))
    begins = _chord_begins(onset)
    # [chords] each chord's first note, and [notes] each note's chord
    first, chord = np.flatnonzero(begins), begins.cumsum() - 1
    size = np.bincount(chord)
    seconds = np.bincount(chord, onset) / size
    bass = np.minimum.reduceat(pitch, first)
    gaps = np.log(np.diff(seconds, prepend=-np.inf, append=np.inf).clip(0.05, 2))
    cues = [
        np.log(size),
        bass / 12,
        np.maximum.reduceat(pitch, first) / 12,
        np.maximum.reduceat(length, first),
        np.maximum.reduceat(np.where(pitch == bass[chord], length, -np.inf), first),
        np.maximum.reduceat(velocity[order], first) / 16,
        gaps[:-1],
        gaps[1:],
        _lowest_within(bass, 2),
        _lowest_within(bass, 5),
        _harmonic_change(chord, pitch, 2),
        _harmonic_change(chord, pitch, 6),
    ]
    contrasts = [(cue - _running_mean(cue)).clip(-3, 3) for cue in cues]
    return seconds, np.column_stack([*contrasts, np.ones(len(first))])


def _chord_begins(onset: np.ndarray) -> np.ndarray:
    """Mark the first note of each chord. A glissando, which has no gaps, is cut up so that it keeps its length."""
    begins = np.diff(onset, prepend=-np.inf) > CHORD_SECONDS
    age = onset - onset[begins][begins.cumsum() - 1]
    return begins | (np.diff(age // (3 * CHORD_SECONDS), prepend=0) > 0)


def _running_mean(cue: np.ndarray) -> np.ndarray:
    width = 2 * NEARBY + 1
    return np.convolve(np.pad(cue.astype(np.float64), NEARBY, "reflect"), np.ones(width) / width, "valid")


def _lowest_within(bass: np.ndarray, reach: int) -> np.ndarray:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(bass, reach, "edge"), 2 * reach + 1)
    return bass == windows.min(1)


def _harmonic_change(chord: np.ndarray, pitch: np.ndarray, reach: int) -> np.ndarray:
    """Return the cosine distance between the pitch classes of the `reach` chords before each chord and from it on."""
    chords = chord[-1] + 1
    counts = np.bincount(chord * 12 + pitch % 12, minlength=chords * 12).reshape(chords, 12)
    totals = np.pad(counts, ((reach + 1, reach), (0, 0))).cumsum(0)
    # The root keeps a doubled pitch class from outweighing the others.
    spans = np.sqrt(totals[reach:] - totals[:-reach])
    spans /= np.linalg.norm(spans, axis=1, keepdims=True).clip(1)
    return 1 - (spans[:chords] * spans[reach : reach + chords]).sum(1)
