"""Whole beats that could fill a gap: the piece's own, as they are and moved to the chord, and the model's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beatedit_hf.modeling.features.arrays import product
from beatedit_hf.music.accompaniment.voicing import VOICINGS, into_range, likeliest_scale, moved_keys
from beatedit_hf.music.chords import has_tones
from beatedit_hf.music.harmony import IN_CLASS, estimate_chords, likeliest_triads
from beatedit_hf.music.pulses import PULSE_STATES, Pulses, draw_patterns
from beatedit_hf.music.roll import ACCOMPANIMENT, ONSET, PITCHES, SILENT, STEPS, Roll
from beatedit_hf.tokenization.layout import occupied

SOURCE_BARS = 8  # the nearest written bars, whose beats are moved to other chords
GUESSES = 3  # chords that are tried where none is given
WAYS = 1 + GUESSES * len(VOICINGS)  # to use a beat: as it is, or on each chord in each voicing
ORIGINS = NEARBY, REPEAT, PROPOSED = range(3)  # where a candidate comes from
_REPEATS = 6  # the best fitting beats of the piece, however far away
_REACH = 384  # pulses within which they are looked for


@dataclass(frozen=True, eq=False)
class Gap:
    """Pulses in a row whose accompaniment is missing, and what the model expects of them."""

    roll: Roll  # the draft
    pulses: Pulses
    is_missing: np.ndarray  # [pulses of the roll], in this gap or in another
    at: np.ndarray  # its own pulses
    expected: np.ndarray  # [at, PITCHES, PULSE_STEPS, 2] the chance of an onset, and that a note sounds
    proposed: np.ndarray  # [at, PITCHES] the model's own patterns
    source_bars: np.ndarray  # up to `SOURCE_BARS` bars with an accompaniment, the nearest first

    @cached_property
    def chords(self) -> np.ndarray:
        """[at, PULSE_STEPS] the chords that were given."""
        steps = self.pulses.steps(self.at)[0]
        return np.zeros_like(steps) if self.roll.chords is None else self.roll.chords.ravel()[steps]

    @cached_property
    def has_chord(self) -> np.ndarray:
        """[at] flags of the pulses that have a given chord throughout."""
        return np.asarray(has_tones(self.chords).all(1))

    @cached_property
    def opens_chord(self) -> np.ndarray:
        """[at] flags of the pulses that start a bar or a chord. Where none is given, one may start at the half bar."""
        changes = np.diff(self.chords[:, 0], prepend=-1) != 0
        return np.where(self.has_chord, changes | (self.pulses.place[self.at] == 0), self.pulses.opens_group[self.at])

    @cached_property
    def chance(self) -> np.ndarray:
        """[at, PITCHES] about how likely each pitch is to sound in each pulse."""
        struck, sounding = self.expected[..., 0], self.expected[..., 1]
        return np.maximum(sounding.max(-1), struck.sum(-1) * 0.85).clip(0, 1)

    @cached_property
    def guesses(self) -> tuple[np.ndarray, np.ndarray]:
        """[at, GUESSES] the triads that suit the model's pitches best, and how far each falls short of the first."""
        opens = self.pulses.opens_group[self.at] | (self.at == self.at[0])
        triads, fit = likeliest_triads(np.add.reduceat(self.chance, np.flatnonzero(opens)), GUESSES)
        group = np.cumsum(opens) - 1
        return triads[group], (fit[:, :1] - fit)[group]


@dataclass(frozen=True, eq=False)
class BeatCandidates:
    """Parallel arrays with a row for each way to fill each pulse of a gap. Several may have the same notes."""

    row: np.ndarray  # among the gap's pulses
    patterns: np.ndarray  # [candidates, PITCHES]
    origin: np.ndarray
    source: np.ndarray  # the pulse that it comes from; for the model's beats, the one that it fills
    bar_rank: np.ndarray  # the place of a nearby beat's bar among `source_bars`
    way: np.ndarray  # below `WAYS`
    shift: np.ndarray  # the mean distance in semitones that its notes were moved
    in_step: np.ndarray  # whether it lies as far into its chord as the pulse that it fills

    @staticmethod
    def of(
        row: np.ndarray, patterns: np.ndarray, origin: int, source: np.ndarray, **given: np.ndarray
    ) -> "BeatCandidates":
        """Return candidates of one `origin`. The arrays that are not `given` are zeros."""
        zeros = dict.fromkeys(("bar_rank", "way", "shift", "in_step"), np.zeros_like(row))
        return BeatCandidates(row, patterns, np.full_like(row, origin), source, **(zeros | given))


def gather_beats(gap: Gap, keys: tuple[int, int] = (0, PITCHES - 1)) -> BeatCandidates:
    """Return the candidates for every pulse of `gap`, with their notes moved by octaves into the range of `keys`."""
    parts = [BeatCandidates.of(np.arange(len(gap.at)), gap.proposed, PROPOSED, gap.at)]
    parts += [_nearby(gap), _repeats(gap)] if len(gap.source_bars) else []
    columns = {name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])}
    if keys != (0, PITCHES - 1):
        patterns, (row, key) = columns["patterns"], occupied(columns["patterns"])
        columns["patterns"] = draw_patterns(row, into_range(key, keys), patterns[row, key], len(patterns))
    return BeatCandidates(**columns)


def _repeats(gap: Gap) -> BeatCandidates:
    """Return the written pulses that are most like what the model expects, by their pitches and their onsets."""
    near = np.arange(max(gap.at[0] - _REACH, 0), min(gap.at[-1] + _REACH, len(gap.pulses)))
    near = near[~gap.is_missing[near]]
    patterns = gap.pulses.read(gap.roll.cells[:, ACCOMPANIMENT], near)
    steps = gap.pulses.length[gap.at].max()
    theirs = np.dstack([patterns != 0, PULSE_STATES[patterns, :steps] == ONSET]).astype(np.float32)
    wanted = np.dstack([gap.chance, gap.expected[:, :, :steps, 0]])
    shared = product(wanted.reshape(len(wanted), -1), theirs.reshape(len(theirs), wanted[0].size).T)
    fit = shared / (wanted.sum((1, 2))[:, None] + theirs.sum((1, 2)) + 1)
    fit *= gap.pulses.length[gap.at, None] == gap.pulses.length[near]
    fit *= np.where(gap.pulses.place[gap.at, None] == gap.pulses.place[near], 1, 0.9)
    best = np.argsort(-fit, axis=1, kind="stable")[:, :_REPEATS]
    row, rank = np.nonzero(np.take_along_axis(fit, best, 1) > 0)
    return BeatCandidates.of(row, patterns[best[row, rank]], REPEAT, near[best[row, rank]])


def _nearby(gap: Gap) -> BeatCandidates:
    """Return the pulses of the nearest written bars that lie where each of the gap does, as they are and moved."""
    pulses, at = gap.pulses, gap.at
    bar_rank, source = np.nonzero(gap.source_bars[:, None] == pulses.bar)
    patterns, chords = pulses.read(gap.roll.cells[:, ACCOMPANIMENT], source), _source_chords(gap, source)
    opens = (pulses.place[source] == 0) | (np.diff(chords, prepend=-1) != 0)
    # [sources, PITCHES] all that is played under each one's chord
    played = np.logical_or.reduceat(patterns != 0, np.flatnonzero(opens))[np.cumsum(opens) - 1]

    in_step = _since(gap.opens_chord)[:, None] == _since(opens)
    into_group = _since(pulses.opens_group[at])[:, None] == _since(pulses.opens_group[source])
    fits = (into_group | (in_step & gap.has_chord[:, None])) & (pulses.length[at, None] == pulses.length[source])
    ways = np.arange(WAYS) < np.where(gap.has_chord, 1 + len(VOICINGS), WAYS)[:, None, None]
    row, pick, way = np.nonzero(fits[..., None] & ways & (has_tones(chords)[:, None] | (np.arange(WAYS) == 0)))

    candidate, key = occupied(patterns[pick])
    pattern, moving = patterns[pick[candidate], key], np.flatnonzero(way[candidate] > 0)
    guess, voicing = np.divmod(way[candidate[moving]] - 1, len(VOICINGS))
    place, origin = row[candidate[moving]], pick[candidate[moving]]
    given = gap.chords[place, (PULSE_STATES[pattern[moving]] != SILENT).argmax(1)]
    target = np.where(gap.has_chord[place], given, gap.guesses[0][place, guess])
    scale = likeliest_scale((gap.chance.sum(0) + (patterns != 0).sum(0)) @ IN_CLASS)
    moved = key.copy()
    moved[moving] = moved_keys(key[moving], played[origin], chords[origin], target, voicing, scale)

    beats = draw_patterns(candidate, into_range(moved, (0, PITCHES - 1)), pattern, len(row))
    shift = np.bincount(candidate, np.abs(moved - key), len(row)) / np.bincount(candidate, None, len(row)).clip(1)
    extras = {"bar_rank": bar_rank[pick], "way": way, "shift": shift, "in_step": in_step[row, pick]}
    return BeatCandidates.of(row, beats, NEARBY, source[pick], **extras)


def _source_chords(gap: Gap, source: np.ndarray) -> np.ndarray:
    """Return the chord of each `source` pulse: the one given for it, or else the one that its notes spell."""
    steps, real = gap.pulses.steps(source)
    bars = gap.roll[steps[real][::STEPS] // STEPS]
    first_steps = np.cumsum(gap.pulses.length[source]) - gap.pulses.length[source]
    heard = estimate_chords(bars)
    return (heard if bars.chords is None else np.where(has_tones(bars.chords), bars.chords, heard)).ravel()[first_steps]


def _since(opens: np.ndarray) -> np.ndarray:
    """Count from each flag."""
    place = np.arange(len(opens))
    return place - np.maximum.accumulate(place * opens)
