"""Describe each note of a take by its exact timing and velocity, and by the notes around it. No beat is needed."""

import numpy as np

from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.music.touch import Take

WIDEST_INTERVAL = 40  # semitones; wider ones are not told apart
OWN_FEATURES, PAIR_FEATURES = 11, 9
HOPS = 2  # from neighbour to neighbour, over which the network lets a note hear from others
_NEARBY = 8  # notes on either side, in order of onset
_OVERTONES = (-24, -19, -12, 12)  # the latest note at each of these intervals is a neighbour too, however old
_TOGETHER = 0.05  # seconds


def transcription_features(take: Take) -> Arrays:
    """Return a row for each note of a take that has some. Velocities count only beside one another."""
    onset, offset, pitch = take.onset_seconds, take.offset_seconds, take.pitch.astype(np.int64)
    strength = ((take.velocity - np.median(take.velocity)) / 20).astype(np.float32)
    neighbour, notes = _neighbours(onset, pitch), np.arange(len(pitch))[:, None]
    lacking = neighbour < 0
    neighbour = np.where(lacking, notes, neighbour)

    def after(theirs: np.ndarray, mine: np.ndarray) -> np.ndarray:
        return (theirs[neighbour] - mine[:, None]).astype(np.float32)

    delay, overlap, outlasts, follows = (
        after(onset, onset),
        after(offset, onset),
        after(offset, offset),
        after(onset, offset),
    )
    louder = after(strength, strength)
    pairs = [
        *(np.tanh(delay / 0.04), np.tanh(delay / 0.4), np.tanh(overlap / 0.1), np.tanh(outlasts / 0.15)),
        *(1 / (1 + np.square(gap / 0.025)) for gap in (delay, overlap, outlasts, follows)),
        louder.clip(-3, 3),
    ]
    length = np.log((offset - onset).clip(0.015, 4) / 0.2, dtype=np.float32)
    nearby, (before, again) = slice(2 * _NEARBY), (2 * _NEARBY, 2 * _NEARBY + 1)
    own = [
        length,
        (pitch - 64) / 16,
        strength.clip(-3, 3),
        louder[:, nearby].mean(1),
        louder[:, nearby].min(1).clip(-1),
        after(length, length)[:, nearby].mean(1),
        np.log(np.abs(delay[:, nearby]).mean(1) + 0.05),
        *(np.where(lacking[:, side], 0, pairs[near][:, side]) for side, near in ((before, 5), (again, 7))),
        np.where(lacking[:, before], 0, louder[:, before].clip(-3, 3)),
        np.where(lacking[:, before], 2, np.log(0.05 - delay[:, before]).clip(max=2)),
    ]
    interval = (pitch[neighbour] - pitch[:, None]).clip(-WIDEST_INTERVAL, WIDEST_INTERVAL) + WIDEST_INTERVAL + 1
    return {
        "own": np.stack(own, 1).astype(np.float32),  # [notes, OWN_FEATURES]
        "neighbour": neighbour,  # [notes, neighbours] rows; a note stands in for a neighbour that it lacks
        "interval": interval
        * ~lacking,  # [notes, neighbours] semitones plus WIDEST_INTERVAL + 1, or 0 if it is lacking
        "pairs": np.stack(pairs, -1),  # [notes, neighbours, PAIR_FEATURES]
    }


def _neighbours(onset: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Return the nearby notes, the previous and the next on the same key, and the overtones; -1 where there is none."""
    order = np.lexsort((pitch, onset))
    rank, padded = np.argsort(order), np.pad(order, _NEARBY, constant_values=-1)
    nearby = padded[rank[:, None] + np.delete(np.arange(2 * _NEARBY + 1), _NEARBY)]

    span = np.ptp(onset) + 1
    place = pitch * span + onset - onset.min()  # sorts by key, and then by time
    by_key = np.argsort(place, kind="stable")
    latest = np.searchsorted(place[by_key], place[:, None] + np.array(_OVERTONES) * span + _TOGETHER) - 1
    found = np.append(by_key, -1)[np.c_[np.argsort(by_key)[:, None] + [-1, 1], latest]]
    return np.c_[nearby, np.where(pitch[found] == pitch[:, None] + [0, 0, *_OVERTONES], found, -1)]
