"""Find the beat and the bars of a take from its notes."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from beatedit_hf.music.timing.accents import BEAT, CHORD_SECONDS, DOWNBEAT, Chords, find_chords
from beatedit_hf.music.timing.pulse import USUAL_BEAT_SECONDS, follow_pulse

PHASES = 48  # places within a quarter note that `follows_grid` tells apart
CYCLE = 60  # quarter notes after which any whole-numbered tempo, saved as 120 bpm, is back in phase
FEWEST_CHORDS = 24

LONGEST_REST_SECONDS = 8  # the pulse is found afresh after a longer one
LONGEST_SECTION_SECONDS = 900  # bounds the memory of the search
MOST_BEATS_IN_A_REST = 16
BEAT_SLACK_SECONDS = 0.07  # a chord this close to a beat is on it

METERS = (4, 3)
ODD_BAR_COST = 7


def follows_grid(quarters: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether a file's own quarter notes are the music's, given each note's onset in both units.

    A file with too few onsets to tell is believed.
    """
    chords = 1 + np.count_nonzero(np.diff(np.sort(seconds)) > CHORD_SECONDS)
    if chords < FEWEST_CHORDS:
        return True
    place = np.rint(quarters * PHASES)
    shares = np.bincount((place % (CYCLE * PHASES)).astype(np.int64), minlength=CYCLE * PHASES) / len(place)
    # [PHASES] the share of the onsets at each place within a quarter note
    phases = shares.reshape(CYCLE, PHASES).sum(0)
    # The same within two places on either side, wrapping around the beat.
    near = np.convolve(np.r_[phases[-2:], phases, phases[:2]], np.ones(5), "valid")
    on_pulse = max(near[0], near[PHASES // 2])  # in 6/8 every other beat falls between two quarter notes
    typed = np.mean(np.abs(quarters * PHASES - place) < 0.02) > 0.7
    in_own_tempo = typed and not np.allclose(quarters, 2 * seconds, rtol=1e-4)  # not the 120 bpm of a bare recording
    slack = 1 / np.sqrt(chords)  # a few bars may be all syncopation, or fit a grid by chance
    if on_pulse < 0.33 * near.max() - slack / 2 or (not in_own_tempo and _rival_pulse(shares) > 0.2 + 2 * slack):
        return False
    # Onsets at random would put 5 / PHASES near each place. Running sixteenths put hardly more on the pulse.
    on_sixteenths = near[:: PHASES // 4].sum()
    return bool(typed or on_pulse > 5 / PHASES + 0.04 + slack or on_sixteenths > 20 / PHASES + 0.2 + slack)


def _rival_pulse(shares: np.ndarray) -> float:
    """How much better the onsets keep another steady tempo than the stated one, as 90 bpm saved as 120 does."""
    pulses = np.abs(np.fft.rfft(shares))  # [pulses in a cycle]
    rivals = np.r_[pulses[CYCLE + 1 : 2 * CYCLE], pulses[2 * CYCLE + 1 : 3 * CYCLE - 10]]  # well short of triplets
    return float(rivals.max() - pulses[[CYCLE, 2 * CYCLE, 4 * CYCLE]].max())


def track_beats(
    onset_seconds: np.ndarray, offset_seconds: np.ndarray, pitch: np.ndarray, velocity: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the beats and the downbeats, in seconds, of notes given as parallel arrays in any order.

    There are at least two beats, in rising order, and they span the chords. The first may lie before 0.
    """
    if not len(pitch):
        return np.array([0, USUAL_BEAT_SECONDS]), np.zeros(1)
    chords = find_chords(onset_seconds, offset_seconds, pitch, velocity)
    beats = _join([_section_beats(section) for section in _sections(chords)])
    return beats, beats[_bar_lines(beats, chords)]


def find_downbeats(
    beats: np.ndarray, onset_seconds: np.ndarray, offset_seconds: np.ndarray, pitch: np.ndarray, velocity: np.ndarray
) -> np.ndarray:
    """Return those of `beats` that begin a bar: at least one, unless there are no beats."""
    if not len(pitch) or not len(beats):
        return beats[:: METERS[0]]
    return beats[_bar_lines(beats, find_chords(onset_seconds, offset_seconds, pitch, velocity))]


def _sections(chords: Chords) -> Iterator[Chords]:
    """Cut a take at its long rests, and wherever it has run too long at the widest gap to be had."""
    gaps = np.diff(chords.seconds)
    first = 0
    for last in [*np.flatnonzero(gaps > LONGEST_REST_SECONDS), len(gaps)]:
        while chords.seconds[last] - chords.seconds[first] > LONGEST_SECTION_SECONDS:
            reach = chords.seconds[first] + LONGEST_SECTION_SECONDS * np.array([0.5, 0.9])
            early, late = np.searchsorted(chords.seconds, reach)
            cut = early + int(gaps[early:late].argmax()) + 1
            yield chords[first:cut]
            first = cut
        yield chords[first : last + 1]
        first = last + 1


def _section_beats(chords: Chords) -> np.ndarray:
    first, last = chords.seconds[0], chords.seconds[-1]
    if len(chords) < 8 or last - first > 2 * len(chords):  # too few, or too far apart, to make a pulse
        return first + USUAL_BEAT_SECONDS * np.arange((last - first) // USUAL_BEAT_SECONDS + 2)
    beats = follow_pulse(chords)
    return beats[max(np.searchsorted(beats, first + BEAT_SLACK_SECONDS) - 1, 0) :]


def _join(sections: list[np.ndarray]) -> np.ndarray:
    """Chain the sections' beats, counting on through each rest. A very long one gets few, slow beats."""
    parts = []
    for beats, following in pairwise(sections):
        length = beats[-1] - beats[-2]
        kept = beats[beats < following[0] - length / 2]
        count = np.clip(round((following[0] - kept[-1]) / length), 1, MOST_BEATS_IN_A_REST)
        parts += [kept[:-1], np.linspace(kept[-1], following[0], count, endpoint=False)]
    return np.concatenate([*parts, sections[-1]])


def _bar_lines(beats: np.ndarray, chords: Chords) -> list[int]:
    """Return the indices of the downbeats, in whichever meter suits the accents best."""
    nearest = np.rint(np.interp(beats, chords.seconds, np.arange(len(chords)))).astype(np.int64)
    struck = np.abs(chords.seconds[nearest] - beats) < BEAT_SLACK_SECONDS
    accent = np.where(struck, np.log(chords.odds(DOWNBEAT) / chords.odds(BEAT))[nearest], -1.0)
    accent -= accent.mean()
    return max((_bars_in_meter(accent.tolist(), meter) for meter in METERS), key=lambda bars: bars[0])[1]


def _bars_in_meter(accent: list[float], meter: int) -> tuple[float, list[int]]:
    """Return the score and the downbeats of the best barring, in which a bar of another length has a cost."""
    costs = {length: ODD_BAR_COST * (length != meter) for length in range(2, meter + 2)}
    # For each beat: the best score of a barring with a bar line there, and the bar line before it.
    scores, previous = accent[:meter], [-1] * meter
    for beat in range(meter, len(accent)):
        score, start = max((scores[beat - n] - cost, beat - n) for n, cost in costs.items() if n <= beat)
        scores.append(score + accent[beat])
        previous.append(start)
    lines = [max(range(len(scores))[-meter:], key=scores.__getitem__)]
    while previous[lines[-1]] >= 0:
        lines.append(previous[lines[-1]])
    return scores[lines[0]], lines[::-1]
