"""Choose one ranked beat for each pulse of a gap, so that together they tie over and keep to one figure.

Merit is in units of F1. `scripts/fit_beat_choice.py` fits the weights on validation pieces.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from beatedit_hf.modeling.decoding.rounds import Decoding
from beatedit_hf.modeling.features.beat_candidates import PROPOSED, REPEAT, SOURCE_BARS, Gap
from beatedit_hf.modeling.features.beats import Beats
from beatedit_hf.music.accompaniment.faults import C3, four_voices, has_low_second, has_parallels, parallel_moves
from beatedit_hf.music.chords import NO_CHORD, bass_of, root_of, tones_of
from beatedit_hf.music.harmony import IN_CLASS
from beatedit_hf.music.paths import best_path
from beatedit_hf.music.pulses import PULSE_STATES, STRUCK_STEPS, Pulses, as_patterns
from beatedit_hf.music.roll import ACCOMPANIMENT, HELD, LOWEST_PITCH, MELODY, ONSET, SILENT, STATES, STEPS
from beatedit_hf.tokenization.layout import occupied

_NOISE = 0.25  # at a temperature of 1
_DENSITY = 6.0  # lost for the log of the ratio to the number of notes that was asked for
_STEADY_VOICES, _IN_PART_WRITING = 0.8, 5.0  # the share of steps with one number of voices, and the strictness then
_FEW_PARALLELS = 0.12  # of the moves; music with more doubles its lines on purpose


class Weights(NamedTuple):
    """What counts for a beat and against it."""

    pitches: float = 0.4  # the three outputs of the ranker
    onsets: float = 0.6
    exact: float = 2.5
    likely_onsets: float = 1.3  # the model's own chances, if it had eight written bars or more to go on

    low_second: float = 0.8
    high_bass: float = 0.016  # for each semitone
    broken_tie: float = 0.12  # for each note
    parallels: float = 0.6  # fifths or octaves, where the bars nearby avoid them
    wrong_bass: float = 5.0  # this and the next four count under a given chord
    no_seventh: float = 0.15
    foreign_notes: float = 6.0  # if all of its notes lie outside the chord
    passing_notes: float = 0.6  # the same, in a beat that was moved to that chord
    proposed: float = 4.0  # for being the model's own, chosen pitch by pitch

    same_bar: float = 0.04  # gained for coming from the same bar as the beat before
    same_way: float = 0.04  # and for being moved as that one was
    same_bar_on_chords: float = 0.1  # chords leave only the figure to be chosen, so keeping to it counts for more
    same_way_on_chords: float = 0.6


FITTED = Weights()


def choose_beats(
    gap: Gap, beats: Beats, predicted: np.ndarray, voice: np.ndarray, decoding: Decoding, weights: Weights = FITTED
) -> None:
    """Write the best of `beats` into the gap of `voice`, which is the [beats, PITCHES] cells of the accompaniment.

    Args:
        predicted: [beats, 3] what the ranker says of each, from 0 to 1.
    """
    merit = _merit(gap, beats, predicted, decoding, weights) - _faults(gap, beats, weights)
    ringing = _ringing(gap.pulses, voice, gap.at[0] - 1)
    path = _best_path(gap, beats, merit, ringing, weights)
    if (is_under := _under_bass(gap, beats, path))[path].any():
        path = _best_path(gap, beats, merit - weights.wrong_bass * is_under, ringing, weights)
    gap.pulses.write(voice, gap.at, _whole(gap, beats.patterns[path], ringing))


def _merit(gap: Gap, beats: Beats, predicted: np.ndarray, decoding: Decoding, weights: Weights) -> np.ndarray:
    exact, trust = predicted[:, 2], weights.likely_onsets * (len(gap.source_bars) == SOURCE_BARS)
    merit = predicted @ weights[:3] + trust * _gain_in_f1(gap, beats) + _NOISE * decoding.noise((len(predicted),))
    # A rest is the easiest beat to get exactly right, and would break a fill off wherever the model is unsure.
    merit -= ~beats.patterns.any(1) * weights.exact * exact * (1 - exact**2)
    merit -= weights.proposed * (gap.has_chord[beats.row] & ~beats.origins[:, :PROPOSED].any(1))
    if decoding.density != 1:
        onsets = np.bitwise_count(STRUCK_STEPS[beats.patterns]).sum(1)
        wanted = decoding.density * gap.expected[..., 0].sum((1, 2))[beats.row]
        merit -= _DENSITY * abs(np.log2(decoding.density)) ** 0.5 * np.abs(np.log((onsets + 0.5) / (wanted + 0.5)))
    return merit


def _gain_in_f1(gap: Gap, beats: Beats) -> np.ndarray:
    """Return what each beat adds to the onset F1 of the whole gap, which the ranker, judging beat by beat, overlooks.

    An onset raises an F1 if its chance is above half of that F1.
    """
    chances, (owner, key) = gap.expected[..., 0], occupied(beats.patterns)
    usual_f1, onsets_a_pulse = (chances**2).sum() / max(chances.sum(), 1e-6), max(chances.sum() / len(chances), 0.5)
    gains = (chances[beats.row[owner], key] - usual_f1 / 2) * (PULSE_STATES[beats.patterns[owner, key]] == ONSET)
    return np.bincount(owner, gains.sum(1), len(beats.row)) / onsets_a_pulse


def _faults(gap: Gap, beats: Beats, weights: Weights) -> np.ndarray:
    """Return what each beat loses for what a teacher would mark, and for straying from a given chord."""
    row, sounds = beats.row, beats.patterns != 0
    has_chord, chord, lowest = gap.has_chord[row], gap.chords[row], sounds.argmax(1)
    is_muddy = has_low_second(PULSE_STATES[beats.patterns[:, : C3 + 2]] != SILENT)
    too_high = (lowest - _usual_bass(gap) - 1).clip(0, 12) * (gap.pulses.place[gap.at[row]] == 0)
    wrong_bass = sounds.any(1) & ((lowest + LOWEST_PITCH) % 12 != bass_of(chord[:, 0])) & gap.opens_chord[row]
    classes, tones = sounds @ IN_CLASS.astype(np.float32), tones_of(chord).any(1)
    foreign = (classes * ~tones).sum(1) / sounds.sum(1).clip(1)
    foreign *= np.where(beats.uses[:, :, 1:].any((1, 2)), weights.passing_notes, weights.foreign_notes)
    is_seventh = (np.arange(12) - root_of(chord[:, :1])) % 12 >= 9
    lacks_seventh = (tones & is_seventh & (classes == 0)).any(1)
    return (
        weights.low_second * is_muddy
        + weights.high_bass * too_high
        + has_chord * (weights.wrong_bass * wrong_bass + foreign + weights.no_seventh * lacks_seventh)
    )


def _under_bass(gap: Gap, beats: Beats, path: np.ndarray) -> np.ndarray:
    """Flag the beats that put another note under the bass with which `path` opens a given chord.

    A beat may do so, as in an alternating bass, if it goes on in the opening beat's figure or both are repeats.
    """
    opening = path[np.maximum.accumulate(np.arange(len(path)) * gap.opens_chord)][beats.row]
    sounds = beats.patterns != 0
    below = sounds.argmax(1)[opening] - sounds.argmax(1)
    is_repeat = beats.origins[:, REPEAT]
    goes_on = (beats.uses & beats.uses[opening]).any((1, 2)) | (is_repeat & is_repeat[opening])
    is_later = (gap.has_chord & ~gap.opens_chord)[beats.row]
    return np.asarray(is_later & sounds.any(1) & (below > 0) & (below % 12 != 0) & ~goes_on)


def _usual_bass(gap: Gap) -> float:
    """Return the median of the lowest key of each nearby bar."""
    bar = gap.pulses.bar.repeat(gap.pulses.length)[::STEPS]  # of each beat
    lowest = [gap.roll.cells[bar == each, ACCOMPANIMENT].any(0).argmax() for each in gap.source_bars]
    return float(np.median(lowest)) if lowest else np.inf


def _best_path(gap: Gap, beats: Beats, merit: np.ndarray, ringing: np.ndarray, weights: Weights) -> np.ndarray:
    """Return one beat for each pulse, with the best sum of merit and of how well each follows the last."""
    last_step = gap.pulses.length[gap.at[beats.row], None] - 1
    first_state, last_state = PULSE_STATES[beats.patterns, 0], PULSE_STATES[beats.patterns, last_step]
    flags = first_state == HELD, last_state == SILENT, beats.uses.any(2), beats.uses.reshape(len(merit), -1)
    tied_in, ended, bars, ways = (np.asarray(each, np.float32) for each in flags)
    options = [slice(*bounds) for bounds in pairwise(np.searchsorted(beats.row, np.arange(len(gap.at) + 1)))]

    sung = PULSE_STATES[gap.pulses.read(gap.roll.cells[:, MELODY], gap.at)][beats.row] != SILENT
    sung_last = np.take_along_axis(sung, last_step[..., None], 2)[..., 0]
    opening, closing = (
        four_voices((first_state != SILENT) | sung[..., 0]),
        four_voices((last_state != SILENT) | sung_last),
    )
    parallels = weights.parallels * _strictness(gap)
    merit = merit - parallels * has_parallels(opening, closing)
    merit[options[0]] -= weights.broken_tie * tied_in[options[0]] @ ~ringing

    def transition(row: int) -> np.ndarray:
        last, now, has_chord = options[row - 1], options[row], gap.has_chord[row]
        same_bar = (weights.same_bar_on_chords if has_chord else weights.same_bar) / (
            1 + (gap.pulses.place[gap.at[row]] == 0)
        )
        same_way = (weights.same_way_on_chords if has_chord else weights.same_way) * (not gap.opens_chord[row])
        total = same_bar * (bars[last] @ bars[now].T > 0) + same_way * (ways[last] @ ways[now].T > 0)
        total -= parallels and parallels * has_parallels(closing[last, None], opening[now])
        return total - weights.broken_tie * ended[last] @ tied_in[now].T

    path = best_path([merit[option] for option in options], map(transition, range(1, len(options))))
    return np.array(path) + [option.start for option in options]


def _strictness(gap: Gap) -> float:
    """Return how much parallels count: not at all if the bars nearby have many, and most in strict part-writing."""
    cells = gap.roll.cells[np.isin(gap.pulses.bar.repeat(gap.pulses.length)[::STEPS], gap.source_bars)]
    voices = np.bincount((STATES[cells] != SILENT).sum((1, 2)).ravel(), minlength=6)  # how many steps have so many
    has_parts = voices[3:6].max() > _STEADY_VOICES * voices[1:].sum()
    return (parallel_moves(cells) < _FEW_PARALLELS) * (_IN_PART_WRITING if has_parts else 1.0)


def _ringing(pulses: Pulses, voice: np.ndarray, pulse: int) -> np.ndarray:
    """Flag the pitches that sound at the end of a pulse. Before the first, none does."""
    return (PULSE_STATES[pulses.read(voice, np.array([pulse]))[0], pulses.length[pulse] - 1] != SILENT) & (pulse >= 0)


def _whole(gap: Gap, patterns: np.ndarray, ringing: np.ndarray) -> np.ndarray:
    """Return the beats with every note whole.

    One that is held from nowhere is struck if the beat or a given chord needs it, and is otherwise left out.
    """
    states = PULSE_STATES[patterns] * (gap.chords != NO_CHORD)[:, None]
    for beat, length, has_chord in zip(states, gap.pulses.length[gap.at], gap.has_chord, strict=True):
        is_loose = (beat[:, 0] == HELD) & ~ringing
        if has_chord or not beat[~is_loose].any():
            is_loose &= beat[:, length - 1] != HELD  # only the short end of a note is left out
        beat[is_loose] *= ~np.logical_and.accumulate(beat[is_loose] == HELD, axis=1)
        beat[(beat == HELD) & ~np.column_stack([ringing, beat[:, :-1] != SILENT])] = ONSET
        ringing = beat[:, length - 1] != SILENT
    return as_patterns(states)
