"""Find the beat and the bars of a take from its notes."""

import numpy as np

PHASES = 48  # places within a quarter note that `follows_grid` tells apart
CYCLE = 60  # quarter notes after which any whole-numbered tempo, saved as 120 bpm, is back in phase
FEWEST_ONSETS = 24


def follows_grid(quarters: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether a file's own quarter notes are the music's, given each note's onset in both units.

    A file with too few onsets to tell is believed.
    """
    chords = 1 + np.count_nonzero(np.diff(np.sort(seconds)) > 0.03)
    if chords < FEWEST_ONSETS:
        return True
    place = np.rint(quarters * PHASES)
    shares = np.bincount((place % (CYCLE * PHASES)).astype(np.int64), minlength=CYCLE * PHASES) / len(place)
    phases = shares.reshape(CYCLE, PHASES).sum(0)
    near = np.convolve(np.r_[phases[-2:], phases, phases[:2]], np.ones(5), "valid")
    on_pulse = max(near[0], near[PHASES // 2])  # in 6/8 every other beat falls between two quarter notes
    if on_pulse < 0.33 * near.max() or _has_rival_pulse(shares):
        return False
    typed = np.mean(np.abs(quarters * PHASES - place) < 0.02) > 0.7
    return bool(typed or on_pulse > 5 / PHASES + 0.04 + 1 / np.sqrt(chords))


def _has_rival_pulse(shares: np.ndarray) -> bool:
    """Whether the onsets keep a steady tempo other than the stated one, such as 90 bpm in a file that says 120."""
    pulses = np.abs(np.fft.rfft(shares))  # [pulses in a cycle]
    rivals = np.r_[pulses[CYCLE + 1 : 2 * CYCLE], pulses[2 * CYCLE + 1 : 3 * CYCLE]]
    return bool(rivals.max() > 0.2 + pulses[[CYCLE, 2 * CYCLE, 4 * CYCLE]].max())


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
