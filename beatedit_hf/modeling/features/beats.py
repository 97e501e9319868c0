"""What the beat ranker is told of each distinct candidate and of each of its notes, as numbers."""

from dataclasses import dataclass

import numpy as np

from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.modeling.features.beat_candidates import (
    GUESSES,
    NEARBY,
    ORIGINS,
    SOURCE_BARS,
    WAYS,
    BeatCandidates,
    Gap,
)
from beatedit_hf.music.accompaniment.voicing import VOICINGS
from beatedit_hf.music.chords import bass_of, tones_of
from beatedit_hf.music.pulses import PULSE_STATES, PULSE_STEPS
from beatedit_hf.music.roll import HELD, LOWEST_PITCH, MELODY, ONSET, PITCHES, SILENT
from beatedit_hf.tokenization.layout import occupied, rank_in_group

NOTE_FEATURES, BEAT_FEATURES = 25, 49
_MOST = 56  # distinct beats that are ranked for a pulse
_SPELLED = np.stack([PULSE_STATES == ONSET, PULSE_STATES != SILENT], axis=-1).astype(np.float32)  # as in `expected`
_SHAPES = np.column_stack(  # [pattern, 5]
    [
        (PULSE_STATES == ONSET).sum(1),
        (PULSE_STATES != SILENT).sum(1) / 4,
        PULSE_STATES[:, 0] == HELD,
        PULSE_STATES[:, 0] == ONSET,
        PULSE_STATES[:, 3] != SILENT,
    ]
).astype(np.float32)
_HASH = np.random.default_rng(0).integers(2**40, size=PITCHES)


@dataclass(frozen=True, eq=False)
class Beats:
    """The distinct candidates that are worth ranking, in the order of their pulses."""

    row: np.ndarray  # among the gap's pulses
    patterns: np.ndarray  # [beats, PITCHES]
    origins: np.ndarray  # [beats, ORIGINS] bool
    uses: np.ndarray  # [beats, SOURCE_BARS, WAYS] bool: which nearby bars give it, and in which ways
    features: Arrays  # for `BeatRanker`


def describe_beats(gap: Gap, candidates: BeatCandidates) -> Beats:
    """Merge the `candidates` that have the same notes, keep the likeliest, and compute their features."""
    row, patterns = candidates.row, candidates.patterns
    _, first, same = np.unique((row << 50) + patterns @ _HASH % 2**50, return_index=True, return_inverse=True)
    (owner, key), chance = occupied(patterns[first]), gap.chance
    shared = np.bincount(owner, chance[row[first][owner], key], len(first))
    fit = 2 * shared / (np.bincount(owner, None, len(first)) + chance.sum(1)[row[first]] + 0.1)
    votes = _votes(gap, candidates, fit[same])

    is_needed = np.bincount(same, (candidates.origin != NEARBY) | gap.has_chord[row]) > 0
    order = np.lexsort((-(fit + is_needed + 0.03 * np.log(np.bincount(same))), row[first]))
    kept = order[(rank_in_group(row[first][order]) < _MOST) | is_needed[order]]
    number = np.full(len(first), -1)
    number[kept] = np.arange(len(kept))
    members = np.flatnonzero(number[same] >= 0)
    members = members[np.argsort(number[same[members]], kind="stable")]
    beat, row, patterns = number[same[members]], row[first[kept]], patterns[first[kept]]

    origins, uses = np.zeros((len(kept), len(ORIGINS)), bool), np.zeros((len(kept), SOURCE_BARS, WAYS), bool)
    origins[beat, candidates.origin[members]] = True
    is_nearby = candidates.origin[members] == NEARBY
    uses[beat[is_nearby], candidates.bar_rank[members[is_nearby]], candidates.way[members[is_nearby]]] = True
    history = np.maximum.reduceat(_history(gap, candidates, members), np.flatnonzero(np.diff(beat, prepend=-1)))
    support = np.bincount(same, votes)[kept]
    of_beat = [origins, history, fit[kept], support, np.log(support + 1e-3) / 4, np.log1p(uses.any(2).sum(1))]
    owner, notes = _of_notes(gap, row, patterns, candidates, votes)
    beats = np.column_stack([*of_beat, *_of_pulses(gap, row, patterns, fit[kept], support)]).astype(np.float32)
    return Beats(row, patterns, origins, uses, {"beats": beats, "notes": notes, "owner": owner})


def _votes(gap: Gap, candidates: BeatCandidates, fit: np.ndarray) -> np.ndarray:
    """Share one vote among the candidates of each pulse, by how well each fits the model's pitches."""
    in_place = gap.pulses.place[candidates.source] == gap.pulses.place[gap.at[candidates.row]]
    weight = np.exp(12 * fit) * np.where(in_place, 1, 0.5) * np.where(candidates.way == 0, 3, 1)
    return weight / np.bincount(candidates.row, weight)[candidates.row]


def _history(gap: Gap, candidates: BeatCandidates, rows: np.ndarray) -> np.ndarray:
    """Describe where some candidates come from. Of those with the same notes, the highest values count."""
    pulses, row, source, way = gap.pulses, candidates.row[rows], candidates.source[rows], candidates.way[rows]
    here, is_written = gap.at[row], source != gap.at[row]
    bars, (guess, voicing) = pulses.bar[here] - pulses.bar[source], np.divmod(way - 1, len(VOICINGS))
    in_place, is_moved = is_written & (pulses.place[source] == pulses.place[here]), way > 0
    melodies = (pulses.read(gap.roll.cells[:, MELODY], np.unique(each)) for each in (gap.at, source))
    mine, theirs = ((PULSE_STATES[melody] == ONSET).any(1) for melody in melodies)
    same_rhythm = (mine[row] == theirs[np.unique(source, return_inverse=True)[1]]).all(1)
    columns = [
        *(in_place & (bars % period == 0) & kind for period in (1, 2, 4) for kind in (is_moved, ~is_moved)),
        *(is_written / (np.abs(bars) + 0.5) * side for side in (bars > 0, bars < 0)),
        is_written & ~is_moved,
        in_place & same_rhythm,
        candidates.in_step[rows],
        is_written / (1 + candidates.shift[rows] / 3),
        is_moved / (1 + 20 * gap.guesses[1][row, guess]),
        *(is_moved & (guess == n) for n in range(GUESSES)),
        *(is_moved & (voicing == n) for n in range(len(VOICINGS))),
    ]
    return np.column_stack(columns).astype(np.float32)


def _of_pulses(
    gap: Gap, row: np.ndarray, patterns: np.ndarray, fit: np.ndarray, support: np.ndarray
) -> list[np.ndarray]:
    """Describe each beat as a whole, beside what the model expects of its pulse."""
    chance, struck, sounding = gap.chance, gap.expected[..., 0], gap.expected[..., 1]
    owner, key = occupied(patterns)
    counts = np.zeros((len(row), PULSE_STEPS, 2), np.float32)  # of onsets and sounding notes on each step
    np.add.at(counts, owner, _SPELLED[patterns[owner, key]])
    wanted = gap.expected.sum(1)[row]
    notes, starts = np.count_nonzero(patterns, axis=1), np.flatnonzero(np.diff(row, prepend=-1))
    lacking = chance[row] * (patterns == 0)
    of_pulse = [
        chance.sum(1) / 4,
        struck.sum((1, 2)) / 4,
        (chance**2).sum(1) / chance.sum(1).clip(0.01),
        (struck**2).sum((1, 2)) / struck.sum((1, 2)).clip(0.01),
        (sounding**2).sum((1, 2)) / sounding.sum((1, 2)).clip(0.01),
        gap.has_chord,
        gap.opens_chord,
        gap.pulses.place[gap.at] == 0,
        gap.guesses[1][:, 1] * 5,
        np.maximum.reduceat(support, starts),
    ]
    return [
        *(column[row] for column in of_pulse),
        notes / 4,
        notes == 0,
        (np.maximum.reduceat(fit, starts)[row] - fit) * 3,
        lacking.max(1),
        lacking.sum(1) / 2,
        *(np.abs(np.sqrt(counts) - np.sqrt(wanted)).sum(1) / 2).T,
        np.abs(counts[..., 0].clip(max=1) - wanted[..., 0].clip(max=1)).sum(1),
        *(2 * np.minimum(counts, wanted).sum(1) / (counts + wanted + 0.01).sum(1)).T,
        (counts[..., 0] > 0).sum(1) / 2,
    ]


def _of_notes(
    gap: Gap, row: np.ndarray, patterns: np.ndarray, candidates: BeatCandidates, votes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the beat that each note belongs to, and the notes' features."""
    owner, key = occupied(patterns)
    pattern, place, shape = patterns[owner, key], row[owner], (len(gap.at), PITCHES)
    chance, spelled = gap.chance[place, key], _SPELLED[pattern]
    expected = gap.expected[place, key]
    if_present = (expected / chance.clip(1e-4)[:, None, None]).clip(0.02, 0.98)
    surprise = -np.log(np.where(spelled > 0, if_present, 1 - if_present)).sum(1)

    voter, voted_key = occupied(candidates.patterns)
    cell, voted = candidates.row[voter] * PITCHES + voted_key, candidates.patterns[voter, voted_key].astype(np.int64)
    for_pitch = np.bincount(cell, votes[voter], np.prod(shape))[place * PITCHES + key]
    for_note = _totals(cell << 16 | voted, votes[voter], (place * PITCHES + key) << 16 | pattern)
    for_pattern = _totals(candidates.row[voter] << 16 | voted, votes[voter], place << 16 | pattern)

    rank, chord, pitch = rank_in_group(owner), gap.chords[place, spelled[..., 1].argmax(1)], key + LOWEST_PITCH
    is_lowest, is_highest = rank == 0, np.diff(owner, append=-1) != 0
    lowest_chance = gap.chance * np.cumprod(1 - np.pad(gap.chance, ((0, 0), (1, 0)))[:, :-1], axis=1)
    columns = [
        chance,
        np.log(chance + 0.003) / 3,
        *(expected * spelled).sum(1).T / [[1], [3]],
        (expected * (1 - spelled))[..., 0].sum(1),
        *(surprise.T / 4),
        np.exp(-surprise.sum(1)),
        for_pitch,
        for_note,
        for_note / for_pitch.clip(1e-4),
        np.sqrt(for_pattern),
        _SHAPES[pattern],
        (pitch - 55) / 12,
        is_lowest,
        is_highest,
        is_lowest * lowest_chance[place, key],
        ~is_lowest / np.diff(key, prepend=0).clip(1),
        gap.has_chord[place] & ~tones_of(chord)[np.arange(len(key)), pitch % 12],
        gap.has_chord[place] & (bass_of(chord) == pitch % 12),
        gap.pulses.read(gap.roll.cells[:, MELODY], gap.at)[place, key] != 0,
    ]
    return owner, np.column_stack(columns).astype(np.float32)


def _totals(names: np.ndarray, weights: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the sum of the `weights` that have each of the `wanted` names, all of which are among `names`."""
    distinct, index = np.unique(names, return_inverse=True)
    return np.bincount(index, weights)[np.searchsorted(distinct, wanted)]
