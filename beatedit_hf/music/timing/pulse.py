"""Follow the quarter-note pulse through a run of chords, by dynamic programming over time and tempo.

A path is a chain of beats. Each beat earns the log odds that the chords within it lie on its sixteenths or its
triplets, and pays for any change of tempo.
"""

import numpy as np

from beatedit_hf.music.timing.accents import BEAT, BETWEEN, DOWNBEAT, EIGHTH, Chords

FRAME_SECONDS = 0.02
SHORTEST, LONGEST = 14, 80  # a beat's length in frames: 214 down to 38 a minute
LENGTHS = np.arange(SHORTEST, LONGEST + 1)
USUAL_BEAT_SECONDS = 0.65

TIMING_SECONDS = 0.022  # the standard deviation of a chord from its step
HIT_ODDS = 13  # that a chord right on a step belongs there
TRIPLET_COST = 2.1  # without it, three sixteenths pass for a beat
LOOSE, STRICT = 8, 100  # what a change of tempo costs, times its log ratio
STEADY_WOBBLE = 0.008  # the median change from beat to beat of a player who is held to STRICT


def follow_pulse(chords: Chords) -> np.ndarray:
    """Return beats in seconds, from about the first chord to past the last."""
    start = chords.seconds[0] - LONGEST * FRAME_SECONDS
    frame = (chords.seconds - start) / FRAME_SECONDS
    fits = _beat_fits(chords, frame)

    # A loose first pass learns the player's tempo and steadiness. The second holds to them, so that
    # neither a busy passage doubles the tempo nor a syncopation shifts the beat.
    sketch = _best_path(fits - _tempo_cost(USUAL_BEAT_SECONDS / FRAME_SECONDS, weight=2), LOOSE)
    lengths = np.diff(_settle(sketch, frame))
    wobble = np.median(np.abs(np.diff(np.log(lengths), prepend=np.log(lengths[0]))))
    stiffness = max(STRICT * STEADY_WOBBLE / max(wobble, STEADY_WOBBLE), LOOSE)
    path = _best_path(fits - _tempo_cost(float(np.median(lengths)), weight=3), stiffness)
    return start + FRAME_SECONDS * _settle(path, frame)


def _beat_fits(chords: Chords, frame: np.ndarray) -> np.ndarray:
    """Return [frames, lengths]: how well a beat of each length that begins on each frame explains the chords."""
    frames = int(frame[-1]) + 2
    time = np.arange(4 * (frames + LONGEST)) / 4  # in quarters of a frame, where every sixteenth falls
    nearest = np.rint(np.interp(time, frame, np.arange(len(frame)))).astype(np.int64)
    miss = (time - frame[nearest]) * FRAME_SECONDS / TIMING_SECONDS
    hit = HIT_ODDS * np.exp(-0.5 * miss.clip(-8, 8) ** 2)

    def evidence(*places: int, silent: float) -> np.ndarray:
        return np.log(silent + (1 - silent) * hit * chords.odds(*places)[nearest], dtype=np.float32)

    def at(place: np.ndarray, delay: float) -> np.ndarray:
        return place[round(4 * delay) :: 4][:frames]

    beat, eighth = evidence(DOWNBEAT, BEAT, silent=0.1), evidence(EIGHTH, silent=0.5)
    between, third = evidence(BETWEEN, silent=0.78), evidence(EIGHTH, BETWEEN, silent=0.5)
    fits = np.empty((len(LENGTHS), frames), np.float32)
    for row, length in zip(fits, LENGTHS.tolist(), strict=True):
        sixteenths = at(between, length / 4) + at(eighth, length / 2) + at(between, 3 * length / 4)
        triplets = at(third, length / 3) + at(third, 2 * length / 3) - TRIPLET_COST
        row[:] = at(beat, 0) + np.maximum(sixteenths, triplets)
    return np.ascontiguousarray(fits.T)


def _tempo_cost(usual_length: float, weight: float) -> np.ndarray:
    """Return what a beat of each length pays: `weight` a second at twice or half the usual tempo."""
    return (weight * np.log2(LENGTHS / usual_length) ** 2 * LENGTHS * FRAME_SECONDS).astype(np.float32)


def _best_path(fits: np.ndarray, stiffness: float) -> np.ndarray:
    """Return the frames of the best chain of beats."""
    frames = len(fits)
    # On a log scale, the cost of a change of tempo is the distance between two entries.
    tempo = (stiffness * np.log(LENGTHS)).astype(np.float32)
    # [frame, length]: the best score of a chain whose last beat has that length and ends on that frame
    ending = np.zeros((frames + LONGEST, len(LENGTHS)), np.float32)
    # [SHORTEST, lengths] the flat index in `ending` of a beat that begins on each frame of a block
    landing = (np.arange(SHORTEST)[:, None] + LENGTHS) * len(LENGTHS) + np.arange(len(LENGTHS))
    for first in range(0, frames, SHORTEST):  # no beat both begins and ends within such a block
        block = fits[first : first + SHORTEST]
        scores = _change_tempo(ending[first : first + len(block)], tempo) + block
        ending[first:].reshape(-1)[landing[: len(block)]] = scores

    # The chain must end with a beat that begins inside the music and ends after it. Trace it back from there.
    finished = np.where(np.arange(LONGEST)[:, None] < LENGTHS, ending[frames:], -np.inf)
    overhang, column = divmod(int(finished.argmax()), len(LENGTHS))
    path = [frames + overhang]
    while path[-1] > LONGEST:
        path.append(path[-1] - LENGTHS[column])
        column = (ending[path[-1]] - np.abs(tempo - tempo[column])).argmax()
    return np.array(path[::-1], np.float64)


def _change_tempo(scores: np.ndarray, tempo: np.ndarray) -> np.ndarray:
    """Return the best of `scores` less the distance in `tempo`, for every length, in two sweeps."""
    slower = np.maximum.accumulate(scores + tempo, axis=1) - tempo
    faster = np.maximum.accumulate((scores - tempo)[:, ::-1], axis=1)[:, ::-1] + tempo
    return np.maximum(slower, faster)


def _settle(beats: np.ndarray, frame: np.ndarray) -> np.ndarray:
    """Move beats off their whole frames, so that the chords around them lie closest to their steps."""
    count = np.arange(len(beats))
    settled = beats
    for _ in range(3):
        place = np.interp(frame, settled, count)
        step = np.rint(4 * place) / 4
        miss = np.tile(frame - np.interp(step, count, settled), 2)
        trust = np.tile((1 - (8 * (place - step)) ** 2) ** 4, 2)  # a triplet is far from every step, and has no say
        before = np.minimum(step.astype(np.int64), len(beats) - 2)
        beat, pull = np.r_[before, before + 1], trust * np.r_[before + 1 - step, step - before] ** 2
        settled = settled + np.bincount(beat, pull * miss, len(beats)) / (np.bincount(beat, pull, len(beats)) + 0.2)
        settled = settled.clip(beats - SHORTEST / 4, beats + SHORTEST / 4)  # keeps the beats in order
    return settled
