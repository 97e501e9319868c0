"""Split one keyboard part into its two hands."""

import numpy as np

MIDDLE_C = 60
OCTAVE = 12
BEAT, BAR = 4, 16  # in steps

# A logistic regression for the left hand, one weight for each row of `placement_cues`.
# benchmarks/fit_hands_and_accents.py fits it to the staves of pop arrangements and keyboard scores.
WEIGHTS = np.array(
    [-1.41, -0.89, 0.39, 1.74, -0.62, 0.07, 0.51, 0.19, 0.06, 0.24, -0.79, -2.34, -0.09, -1.55, -0.07, -0.14, 0.42]
)


def split_hands(onset: np.ndarray, offset: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Return 0 for each note of the right hand or melody and 1 for the left hand or accompaniment.

    Times are in steps. A note is judged by the bar on either side of it, so a repeat is split as it was before.
    """
    if not len(pitch):
        return np.zeros(0, np.int64)
    return (WEIGHTS @ placement_cues(onset, offset, pitch.astype(np.float64)) > 0).astype(np.int64)


def placement_cues(onset: np.ndarray, offset: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Return [cues, notes]: where each note lies among those around it. Intervals are in octaves."""
    step = _close_rests(np.rint(onset))
    top, bottom = _skyline(step, pitch), -_skyline(step, -pitch)
    held = _held_skyline(step, np.rint(offset - onset), pitch)
    above, below = _chord_gaps(step, pitch)
    intervals = [
        (pitch - MIDDLE_C).clip(-18, 18),
        (pitch - np.median(pitch)).clip(-12, 12),
        (top[step] - pitch).clip(0, 16),
        (held[step] - pitch).clip(0, 16),
        (pitch - bottom[step]).clip(0, 16),
        (_widen(top, 2)[step] - pitch).clip(0, 19),
        (_widen(top, BEAT)[step] - pitch).clip(0, 19),
        (_widen(top, BAR)[step] - pitch).clip(0, 24),
        (pitch + _widen(-bottom, BEAT)[step]).clip(0, 24),
        (pitch + _widen(-bottom, BAR)[step]).clip(0, 24),
        above.clip(0, 12),
        below.clip(0, 12),
    ]
    flags = [above == 0, below == 0, (above == 0) & (below == 0), held[step] <= pitch, np.ones(len(pitch))]
    return np.vstack([np.array(intervals) / OCTAVE, flags])


def depth_below_top(onset: np.ndarray, offset: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Return the semitones from each note up to the highest that sounds when it is struck."""
    step = _close_rests(np.rint(onset))
    return _held_skyline(step, np.rint(offset - onset), pitch)[step] - pitch


def _close_rests(step: np.ndarray) -> np.ndarray:
    """Renumber steps from 0 with long rests cut to just over a bar, so that memory follows the notes."""
    steps, index = np.unique(step, return_inverse=True)
    return np.diff(steps, prepend=steps[0]).clip(max=BAR + 1).cumsum().astype(np.int64)[index]


def _skyline(step: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Return the highest pitch struck on each step."""
    top = np.full(step.max() + 1, -np.inf)
    np.maximum.at(top, step, pitch)
    return top


def _held_skyline(step: np.ndarray, length: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Return the highest pitch that sounds on each step, counting a note for two beats at most."""
    top = np.full(step.max() + 2 * BEAT, -np.inf)
    for age in range(2 * BEAT):
        sounds = length.clip(1) > age
        np.maximum.at(top, step[sounds] + age, pitch[sounds])
    return top


def _widen(line: np.ndarray, reach: int) -> np.ndarray:
    """Return the maximum of `line` within `reach` steps of each step."""
    padded = np.pad(line, reach, constant_values=-np.inf)
    widest = line.copy()
    for shift in range(2 * reach + 1):
        np.maximum(widest, padded[shift : shift + len(line)], out=widest)
    return widest


def _chord_gaps(step: np.ndarray, pitch: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the semitones to the next note up and the next note down in the same chord, or 0 if there is none."""
    # Sorted by step and then pitch, the notes of a chord stand next to each other.
    keys, index = np.unique(step * 256 + pitch.astype(np.int64), return_inverse=True)
    gaps = np.pad(np.where(np.diff(keys // 256) == 0, np.diff(keys), 0), 1)
    return gaps[index + 1], gaps[index]
