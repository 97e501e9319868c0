"""Find the beat and the bars of a take from its notes."""

import numpy as np


def follows_grid(quarters: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether the onsets keep to the file's own beat, in some even division of it."""
    onsets = np.unique(quarters)
    if len(onsets) < 32:
        return True
    fits = [np.cos(2 * np.pi * division * onsets).mean() for division in (1, 2, 3, 4, 6, 8, 12)]
    return bool(max(fits) > 0.1 + 2 / np.sqrt(len(onsets)))


def track_beats(
    onset_seconds: np.ndarray, offset_seconds: np.ndarray, pitch: np.ndarray, velocity: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the beats and the downbeats in seconds: at least two beats, from the first onset to the last or beyond."""
    first, last = (onset_seconds.min(), onset_seconds.max()) if len(pitch) else (0.0, 0.0)
    periods = np.geomspace(0.45, 0.9, 400)
    sample = np.sort(onset_seconds)[:300]
    period = periods[np.abs(np.exp(8j * np.pi * sample / periods[:, None]).sum(1)).argmax()]
    beats = first + period * np.arange(int((last - first) / period) + 2)
    return beats, find_downbeats(beats, onset_seconds, offset_seconds, pitch, velocity)


def find_downbeats(
    beats: np.ndarray, onset_seconds: np.ndarray, offset_seconds: np.ndarray, pitch: np.ndarray, velocity: np.ndarray
) -> np.ndarray:
    """Return those of `beats` that begin a bar."""
    return beats[::4]
