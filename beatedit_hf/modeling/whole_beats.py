"""Fill a gap with whole beats, chosen together so that they tie over and keep to one figure."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from beatedit_hf.modeling.beat_candidates import NEARBY, PROPOSED, Gap, gather_beats, nearest_written_bars
from beatedit_hf.modeling.beat_features import Beats, describe_beats
from beatedit_hf.modeling.beat_ranker import BeatRanker
from beatedit_hf.modeling.decoding import Decoding, Revision
from beatedit_hf.modeling.drafts import Excerpt
from beatedit_hf.modeling.tensors import as_array
from beatedit_hf.music.accompaniment.faults import has_low_second
from beatedit_hf.music.chords import NO_CHORD, bass_of, tones_of
from beatedit_hf.music.harmony import IN_CLASS
from beatedit_hf.music.pulses import PULSE_STATES, Pulses, as_patterns
from beatedit_hf.music.roll import ACCOMPANIMENT, HELD, LOWEST_PITCH, ONSET, SILENT, STEPS

_MOST_PULSES = 96  # that are ranked at once, which bounds the memory

W = dict(exact=1.5, onsets=0.5, loose=0.04, loose_chord=0.2, second=0.15, bass=0.5, foreign=0.3, tie=0.03, way=0.02, bar=0.01, chord_way=0.08, chord_bar=0.08, next_bar=0.5)


def with_whole_beats(ranker: BeatRanker, piece: Excerpt, revision: Revision, decoding: Decoding) -> Revision:
    """Return the completion `revision` of `piece` with whole beats in the gaps of its accompaniment."""
    cells, before = revision.roll.cells.copy(), None
    for gap in find_gaps(piece, revision):
        beats = describe_beats(gap, gather_beats(gap, decoding.keys))
        foretold = as_array(ranker(beats.features).sigmoid())
        cells[:, ACCOMPANIMENT] = choose(gap, beats, foretold, cells[:, ACCOMPANIMENT], decoding)
    return replace(revision, roll=revision.roll.with_cells(cells), suggested=cells)


def choose(gap, beats, foretold, voice, decoding):
    ringing = _ringing(gap.pulses, voice, gap.at[0] - 1)
    chosen = beats.patterns[_best_path(gap, beats, _merit(gap, beats, foretold, decoding), ringing)]
    return gap.pulses.write(voice, gap.at, _tied(gap, chosen, ringing))


def find_gaps(piece: Excerpt, revision: Revision) -> Iterator[Gap]:
    """Yield the stretches of the accompaniment that `revision` filled, a long one in several parts."""
    roll, pulses = piece.roll, Pulses(piece.roll)
    beats, into = np.divmod(pulses.steps(np.arange(len(pulses)))[0], STEPS)
    is_open, was_read = piece.editable[beats, ACCOMPANIMENT], np.zeros(len(roll), bool)
    was_read[piece.window] = True
    is_missing, wanted = is_open.any(1), np.flatnonzero((is_open & was_read[beats]).all(1))
    for run in np.split(wanted, np.flatnonzero(np.diff(wanted) > 1) + 1) if len(wanted) else ():
        source_bars = nearest_written_bars(roll, pulses, is_missing, run[0], run[-1])
        part = (np.arange(len(run)) - pulses.place[run]).clip(0) // _MOST_PULSES  # which ends on a bar line
        for at in np.split(run, np.flatnonzero(np.diff(part)) + 1):
            expected = revision.expected[beats[at], ACCOMPANIMENT, :, into[at]] * pulses.steps(at)[1][..., None, None]
            proposed = pulses.read(revision.roll.cells[:, ACCOMPANIMENT], at)
            yield Gap(roll, pulses, is_missing, at, expected.swapaxes(1, 2).astype(np.float32), proposed, source_bars)


def _merit(gap: Gap, beats: Beats, foretold: np.ndarray, decoding: Decoding) -> np.ndarray:
    row, sounds = beats.row, beats.patterns != 0
    has_chord, chord = gap.has_chord[row], gap.chords[row]
    is_loose = ~beats.origins[:, :PROPOSED].any(1)
    is_literal = beats.lineage[:, :, 0].any(1) | beats.origins[:, 1]
    merit = foretold @ [1 - W["onsets"], W["onsets"], W["exact"]]
    merit -= is_loose * np.where(has_chord, W["loose_chord"], W["loose"])
    merit -= W["second"] * (has_low_second(PULSE_STATES[beats.patterns[:, :30]] != SILENT) & ~is_literal)
    wrong_bass = sounds.any(1) & ((sounds.argmax(1) + LOWEST_PITCH) % 12 != bass_of(chord[:, 0]))
    foreign = (sounds @ IN_CLASS.astype(np.float32) * ~tones_of(chord).any(1)).sum(1) / sounds.sum(1).clip(1)
    merit -= has_chord * (W["bass"] * (wrong_bass & gap.opens_chord[row]) + W["foreign"] * foreign)
    return merit


def _best_path(gap: Gap, beats: Beats, merit: np.ndarray, ringing: np.ndarray) -> np.ndarray:
    """Return one beat for each pulse, with the best sum of merit and of how well each follows the last."""
    states = PULSE_STATES[beats.patterns, 0], PULSE_STATES[beats.patterns, gap.pulses.length[gap.at[beats.row], None] - 1]
    tied_in, ended = (states[0] == HELD).astype(np.float32), (states[1] == SILENT).astype(np.float32)
    ways, bars = beats.lineage.reshape(len(merit), -1).astype(np.float32), beats.lineage.any(2).astype(np.float32)
    options = [slice(*bounds) for bounds in pairwise(np.searchsorted(beats.row, np.arange(len(gap.at) + 1)))]
    best, came_from = merit[options[0]] - W["tie"] * tied_in[options[0]] @ ~ringing, []
    for row, (last, now) in enumerate(pairwise(options), 1):
        k = "chord_" if gap.has_chord[row] else ""
        following = -W["tie"] * ended[last] @ tied_in[now].T
        following += W[k + "bar"] * (W["next_bar"] if gap.pulses.place[gap.at[row]] == 0 else 1) * (bars[last] @ bars[now].T > 0)
        if not gap.opens_chord[row]:
            following += W[k + "way"] * (ways[last] @ ways[now].T > 0)
        total = best[:, None] + following
        came_from.append(total.argmax(0))
        best = total.max(0) + merit[now]
    path = [int(best.argmax())]
    for pointers in reversed(came_from):
        path.append(int(pointers[path[-1]]))
    return np.array(path[::-1]) + [option.start for option in options]


def _ringing(pulses: Pulses, voice: np.ndarray, pulse: int) -> np.ndarray:
    """Flag the pitches that sound at the end of a pulse. Before the first, none does."""
    return (PULSE_STATES[pulses.read(voice, np.array([pulse]))[0], pulses.length[pulse] - 1] != SILENT) & (pulse >= 0)


def _tied(gap: Gap, patterns: np.ndarray, ringing: np.ndarray) -> np.ndarray:
    """Return the beats with every note whole. One that is held from nowhere is struck, unless it is a short end."""
    states = PULSE_STATES[patterns]
    states *= (gap.chords != NO_CHORD)[:, None]
    for beat, length in zip(states, gap.pulses.length[gap.at], strict=True):
        is_short_end = (beat[:, 0] == HELD) & ~ringing & (beat[:, length - 1] != HELD)
        beat[is_short_end] *= ~np.logical_and.accumulate(beat[is_short_end] == HELD, axis=1)
        sounded = np.column_stack([ringing, beat[:, :-1] != SILENT])
        beat[(beat == HELD) & ~sounded] = ONSET
        ringing = beat[:, length - 1] != SILENT
    return as_patterns(states)
