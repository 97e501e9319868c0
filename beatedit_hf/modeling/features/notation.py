"""What the grid encoder is told of key signatures, staves and the source of the notes, as numbers.

A wrong note in a score often looks ordinary by itself. What gives it away is the line of its own staff, and the other
staves, which have the accidental that it lacks.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.modeling.features.cells import FIRST_STEP
from beatedit_hf.modeling.features.drafts import Drafts, Excerpt
from beatedit_hf.music.provenance import source_id
from beatedit_hf.music.roll import LOWEST_PITCH, MOST_SHARPS, ONSET, PITCHES, STATES, STEPS, VOICES, Roll
from beatedit_hf.tokenization.layout import occupied

_MARGIN = 16  # beats beyond the window that a note can see
_SPANS = (1, 4, _MARGIN)  # beats on either side over which pitch classes are counted
_BESIDE = np.arange(-1, 2)  # a pitch and the two that an accidental would make of it
_LINE = (-2, -1, 1, 2)  # the chords of its staff that a note sees, before and after its own
_INTERVALS = np.array(sorted(range(-12, 13), key=abs))  # the nearest first
STAFF_FEATURES = len(_LINE) * len(_INTERVALS) + (2 * len(_SPANS) + 2) * len(_BESIDE) + 3


def notation_features(drafts: Drafts) -> Arrays:
    """Return the inputs of `NotationInputs`. In each index, 0 stands for what is not known."""
    windows, slot, key = drafts.windows, drafts.layout.note_slot, drafts.layout.note_key
    known = np.array([window.signatures is not None for window in windows])[drafts.example]
    sharps = np.concatenate([np.zeros(len(w), int) if w.signatures is None else w.signatures for w in windows])
    sharps = sharps.astype(np.int64).repeat(VOICES)
    degree = (np.arange(12) + LOWEST_PITCH - 7 * sharps[:, None]) % 12  # semitones above the major tonic
    own = degree[slot, key % 12]
    return {
        "class_degree": (1 + degree) * known[:, None],  # [slots, 12]
        "signature": (1 + MOST_SHARPS + sharps) * known,  # [slots]
        "source": np.array([source_id(excerpt.source) for excerpt in drafts.excerpts])[drafts.example],  # [slots]
        "note_degree": (1 + own) * known[slot],  # [notes]
        "signed_degree": (1 + own + 12 * (1 + np.sign(sharps[slot]))) * known[slot],  # [notes]
        "staff": np.concatenate([staff_features(excerpt) for excerpt in drafts.excerpts]),
    }


def staff_features(excerpt: Excerpt) -> np.ndarray:
    """Return [notes, STAFF_FEATURES] for the notes of the window in token order, or zeros without staves."""
    start, stop, _ = excerpt.window.indices(len(excerpt.roll))
    first = max(start - _MARGIN, 0)
    near = excerpt.roll[first : stop + _MARGIN]
    slot, key = occupied(near.cells)
    inside = (slot // VOICES >= start - first) & (slot // VOICES < stop - first)
    if near.staves is None or not inside.any():
        return np.zeros((np.count_nonzero(inside), STAFF_FEATURES), np.float32)

    pattern, numbers = (plane.reshape(-1, PITCHES)[slot, key] for plane in (near.cells, near.staves))
    beat, staff = slot // VOICES, np.unique(numbers, return_inverse=True)[1]
    parts = [*_line(staff, beat, key, pattern, len(near)), *_accidentals(near, staff, beat, key)]
    features = np.concatenate([part.reshape(len(key), -1) for part in parts], axis=1, dtype=np.float32)
    features[numbers == 0] = 0
    return features[inside.argmax() :][: np.count_nonzero(inside)]


def _line(staff: np.ndarray, beat: np.ndarray, key: np.ndarray, pattern: np.ndarray, beats: int) -> list[np.ndarray]:
    """Return the interval to the nearest pitch in each neighbouring chord of the staff, and the note's company."""
    steps = beats * STEPS
    cell, step = np.nonzero(STATES[pattern] == ONSET)
    chords, chord = np.unique(staff[cell] * steps + beat[cell] * STEPS + step, return_inverse=True)
    keyboards = np.zeros((len(chords) + 1, PITCHES + 24), bool)  # the last row stays silent
    keyboards[chord, key[cell] + 12] = True

    now = staff * steps + beat * STEPS + FIRST_STEP[pattern]
    before, after = np.searchsorted(chords, now), np.searchsorted(chords, now, side="right")
    around = np.stack([before + n if n < 0 else after + n - 1 for n in _LINE], axis=1).clip(-1, len(chords))
    around[np.append(chords // steps, -1)[around] != staff[:, None]] = -1
    # [notes, _LINE, _INTERVALS]
    struck = sliding_window_view(keyboards, len(_INTERVALS), axis=1)[around, key[:, None]][..., 12 + _INTERVALS]
    nearest = np.eye(len(_INTERVALS), dtype=bool)[struck.argmax(-1)] & struck
    company = keyboards.sum(1)[np.where(after > before, before, -1)]
    return [nearest.reshape(len(key), -1), company == 1, company == 2, company > 2]


def _accidentals(near: Roll, staff: np.ndarray, beat: np.ndarray, key: np.ndarray) -> list[np.ndarray]:
    """Count each note's pitch class and its two neighbours, on its own staff and the others, and within its bar."""
    counts = np.zeros((staff.max() + 1, len(near) + 1, 12), np.float32)
    np.add.at(counts, (staff, beat + 1, key % 12), 1)
    own = counts.cumsum(1)
    others, classes = own.sum(0) - own, (key[:, None] + _BESIDE) % 12
    at_start = staff[:, None] * own[0].size + classes  # [notes, _BESIDE] flat indices of the totals before beat 0

    def between(total: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        ends = [
            total.take(12 * np.minimum(np.maximum(edge, 0), len(near))[:, None] + at_start) for edge in (first, last)
        ]
        return np.log(1 + ends[1] - ends[0]) / 2

    bar = np.cumsum(near.bar_starts)
    bar_start, bar_end = (np.searchsorted(bar, bar[beat], side=side) for side in ("left", "right"))
    spans = [between(total, beat - span, beat + span + 1) for span in _SPANS for total in (own, others)]
    return [*spans, between(own, bar_start, beat), between(own, beat + 1, bar_end)]
