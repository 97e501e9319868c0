"""Play figures on a row of chords, under a melody."""

from collections.abc import Container, Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from beatedit_hf.music.accompaniment.density import with_density
from beatedit_hf.music.accompaniment.faults import C3, beside, has_parallels
from beatedit_hf.music.accompaniment.figures import NO_ORIGIN, Figure, Note, by_chord, chord_spans, laid_out
from beatedit_hf.music.accompaniment.pool import BASS_LINE, HELD_CHORD, Setting, meter_of, ranked
from beatedit_hf.music.accompaniment.voicing import into_range, likeliest_scale, voicings
from beatedit_hf.music.chords import UNKNOWN_CHORD, bass_of, chord_starts, has_tones, tones_of
from beatedit_hf.music.harmony import IN_CLASS
from beatedit_hf.music.paths import best_path
from beatedit_hf.music.pulses import Pulses
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, MELODY, PITCHES, SILENT, STATES, STEPS, Roll, bar_lines

_LOW_BASS = 36 - LOWEST_PITCH  # C2; a stock figure goes below it only to make room
_NOISE = 0.35  # on a figure's merit, at a temperature of 1


class Player:
    """Accompanies the melody of a `roll`.

    Args:
        chords: one for each step. Nothing is played where they have no tones.
        keys: the lowest and the highest pitch index to use.
        expected: [beats, VOICES, PITCHES, STEPS, 2] a model's chances of an onset and a sound, which rank choices.
    """

    def __init__(
        self, roll: Roll, chords: np.ndarray, keys: tuple[int, int], expected: np.ndarray | None = None
    ) -> None:
        self.roll, self.chords, self.keys = roll, chords, keys
        self.expected = None if expected is None else expected[:, ACCOMPANIMENT]
        self.pulses, self.lines = Pulses(roll), bar_lines(roll.bar_starts | (np.arange(len(roll)) == 0)) * STEPS
        self.spans = chord_spans(self.pulses, chords)
        self.span_of_step = np.cumsum(chord_starts(chords.reshape(-1, STEPS), roll.bar_starts))
        beats = np.flatnonzero(roll.cells[:, MELODY].any(1))
        sung = STATES[roll.cells[beats, MELODY]] != SILENT  # [beats, PITCHES, STEPS]
        ceiling, self._clashes = np.full((len(roll), STEPS), PITCHES), np.zeros((len(roll), PITCHES, STEPS), bool)
        ceiling[beats], self._clashes[beats] = np.where(sung.any(1), sung.argmax(1), PITCHES), beside(sung)
        self.ceiling = ceiling.ravel()  # the melody's lowest pitch index on each step
        self.scale = likeliest_scale(tones_of(chords[has_tones(chords)]).sum(0) + sung.sum((0, 2)) @ IN_CLASS)

    @cached_property
    def bars(self) -> list[int]:
        """The bars that have a chord, counted from 0."""
        return sorted({self.bar_of(start) for start, _ in self.spans})

    def bar_of(self, step: int) -> int:
        """Return the bar of a step, counted from 0."""
        return int(self.lines.searchsorted(step, "right")) - 1

    def onsets(self, bar: int) -> np.ndarray | None:
        """Return for each step of a bar the model's chance that something is struck there."""
        if self.expected is None:
            return None
        chances = self.expected[self.lines[bar] // STEPS : self.lines[bar + 1] // STEPS, ..., 0].astype(np.float32)
        return (1 - (1 - chances).prod(1)).ravel()

    def stock(
        self,
        style: str | None,
        rng: np.random.Generator,
        temperature: float = 0.0,
        density: float = 1.0,
        unlike: frozenset[int] | None = None,
    ) -> tuple[dict[int, Figure], float]:
        """Return the pool's best figure for each bar, and the `density` that is still to be given to them.

        Bars of one length share their figure. It does not have the rhythm `unlike`, if another will do.
        """
        setting, lengths, figures = Setting.of(self.roll, self.chords), np.diff(self.lines), dict[int, Figure]()
        fullness = []
        for length in np.unique(lengths[self.bars]).tolist():
            bars = [bar for bar in self.bars if lengths[bar] == length]
            onsets = None if self.expected is None else np.array(list(map(self.onsets, bars))).mean(0)
            pool = ranked(meter_of(self.roll.meter, length), setting, onsets, style)
            merit = np.array([merit - (figure.rhythm == unlike) for figure, merit in pool.items()])
            fitted = [_in_two_four(figure) if length == 8 and self.roll.meter[1] == 4 else figure for figure in pool]
            notes = np.array([len(laid_out(figure, 0, 0, length)) for figure in fitted])
            ratio = notes / notes[merit.argmax()]
            merit += _NOISE * temperature * rng.gumbel(size=len(pool)) - 3 * (density != 1) * np.abs(
                np.log(ratio / density)
            )
            figures |= dict.fromkeys(bars, fitted[merit.argmax()])
            fullness += [ratio[merit.argmax()]] * len(bars)
        left = density / np.mean(fullness) if fullness and density != 1 else 1.0
        return figures, 1.0 if 0.85 < left < 1.15 else float(left)

    def closing_span(self) -> tuple[int, int] | None:
        """Return the span of the last chord, if the melody ends in its bar."""
        sung = np.flatnonzero(self.ceiling < PITCHES)
        ends_there = self.spans and len(sung) and self.bar_of(self.spans[-1][0]) == self.bar_of(sung[-1])
        return self.spans[-1] if ends_there else None

    def closing_notes(self, style: str | None = None) -> list[Note]:
        """Return the held chord of the `closing_span`, or for a bass line its one note, still to be `voiced`."""
        if not (span := self.closing_span()):
            return []
        (held,) = ranked("two", Setting(60, 1, 0), None, HELD_CHORD)
        notes = held.notes[:1] if style == BASS_LINE else held.notes
        return [note.later(span[0])._replace(end=span[1]) for note in notes]

    def lay_out(self, figures: Mapping[int, Figure], closing: list[Note] | None = None) -> list[Note]:
        """Return the rhythm of each bar's figure under its chords, with any `closing` notes for the last."""
        notes = []
        for start, stop in self.spans[: -1 if closing else None]:
            if (bar := self.bar_of(start)) in figures:
                notes += laid_out(figures[bar], int(self.lines[bar]), start, stop)
        return notes + (closing or [])

    def with_density(self, notes: list[Note], density: float) -> list[Note]:
        """Return about `density` times as many `notes`, which are `voiced` already."""
        if density == 1:
            return notes
        limits = self._strength, self.ceiling, range(self.keys[0], self.keys[1] + 1)
        return [note for group in by_chord(notes, self.span_of_step) for note in with_density(group, density, *limits)]

    def voiced(
        self,
        notes: list[Note],
        noise: float = 0.0,
        rng: np.random.Generator | None = None,
        written: Container[Note] = (),
    ) -> list[Note]:
        """Move sorted `notes` to the chords, in the voicings that fit best and follow one another best.

        Args:
            noise: how far chance, drawn from `rng`, has a say.
            written: those that the piece has already, and that may so stay outside the range.
        """
        groups = list(by_chord((note for note in notes if has_tones(self.chords[note.step])), self.span_of_step))
        if not groups:
            return []
        choices = [self._voicings(group) for group in groups]
        merits = [-self._faults(group, keys) for group, keys in zip(groups, choices, strict=True)]
        if noise and rng:
            merits = [merit + noise * _NOISE * rng.gumbel(size=len(merit)) for merit in merits]
        outer = [_outer_voices(group, keys) for group, keys in zip(groups, choices, strict=True)]
        path = best_path(merits, (-_leading(before, after) for before, after in pairwise(outer)))

        voiced: dict[tuple[int, int, int], Note] = {}
        for group, keys, choice in zip(groups, choices, path, strict=True):
            chord = int(self.chords[group[0].step])
            for note, wanted, key in zip(
                group, keys[choice], into_range(keys[choice], self.keys).tolist(), strict=True
            ):
                key = note.key if wanted == note.key and note in written else key
                if key >= 0:  # of two notes that land on one key, the longer stays
                    moved = note._replace(key=key, chord=chord, end=self._end_in_harmony(note, key))
                    place = round(note.start * 6), key, note.origin if key == note.key else NO_ORIGIN
                    voiced[place] = max(voiced.get(place, moved), moved, key=lambda each: each.end)
        return sorted(voiced.values())

    def _voicings(self, group: list[Note]) -> np.ndarray:
        """Return [voicings, notes] pitch indices. The piece's own notes stay if they play the chord already."""
        source, target, key = group[0].chord, int(self.chords[group[0].step]), np.array([note.key for note in group])
        bass = min(note.key for note in group if note.step == group[0].step)
        if group[0].origin != NO_ORIGIN and source == target:
            return key[None]
        distinct, column = np.unique(key, return_inverse=True)
        is_brief = [note.end - note.start <= 2.5 and self._strength[note.step] < 2 for note in group]
        passing = tuple(distinct[np.bincount(column, np.logical_not(is_brief)) == 0].tolist())
        return voicings(tuple(distinct.tolist()), bass, passing, source, target, self.scale)[:, column]

    def _faults(self, group: list[Note], keys: np.ndarray) -> np.ndarray:
        """Return what each voicing loses under the melody and in the range, less what the model thinks of it."""
        step, on_keyboard = np.array([note.step for note in group]), keys.clip(0, PITCHES - 1)
        ceiling = np.array([self.ceiling[note.step : max(round(note.end), note.step + 1)].min() for note in group])
        crossing, weight = (keys - ceiling + 2).clip(0, 8), 0.4 if group[0].origin == NO_ORIGIN else 0.1
        faults = weight * (crossing.mean(1) + 0.3 * crossing.max(1)) + self._clashes[
            step // STEPS, on_keyboard, step % STEPS
        ].mean(1)
        faults += 0.3 * np.abs(into_range(keys, self.keys) - keys).clip(max=4).mean(1)
        faults += 3 * ((keys[:, step == step[0]].min(1) + LOWEST_PITCH) % 12 != bass_of(self.chords[step[0]]))
        if self.expected is not None:
            faults -= 0.6 * self.expected[step // STEPS, on_keyboard, step % STEPS, 1].mean(1, dtype=np.float32)
        return np.asarray(faults + _strain(group, keys))

    def _end_in_harmony(self, note: Note, key: int) -> float:
        """A note stops at the first later chord that it is no tone of."""
        later = self.chords[note.step : max(int(note.end + 0.5), note.step + 1)]
        is_foreign = (later != later[0]) & (later != UNKNOWN_CHORD) & ~tones_of(later)[:, (key + LOWEST_PITCH) % 12]
        return float(note.step + is_foreign.argmax()) if is_foreign.any() else note.end

    @cached_property
    def _strength(self) -> np.ndarray:
        """[steps] 4 on a downbeat, 3 at the half bar, 2 on a pulse, 1 on an eighth note and 0 between."""
        strength = 1 - np.arange(len(self.chords)) % 2
        strength[self.pulses.start] = 2 + self.pulses.opens_group + (self.pulses.place == 0)
        return strength


def _in_two_four(figure: Figure) -> Figure:
    """A figure in quarter notes would not get through a bar of 2/4, so it goes twice as fast."""
    if any(step % STEPS for step in figure.rhythm) or len(figure.rhythm) < 3:
        return figure
    notes = (note._replace(step=note.step // 2, start=note.start / 2, end=note.end / 2) for note in figure.notes)
    return Figure(tuple(notes), figure.length // 2)


def _strain(group: list[Note], keys: np.ndarray) -> np.ndarray:
    """Return what each voicing loses for leaving the figure's register and shape, and for being muddy."""
    own, (start, end) = np.array([note.key for note in group]), np.array([(note.start, note.end) for note in group]).T
    distinct, first = np.unique(own, return_index=True)
    moved, rising = keys - own, np.sort(keys[:, first], axis=1)
    is_broken = len(np.unique(start.round(1))) > 0.6 * len(
        group
    )  # a line loses its shape where a chord is only inverted
    strain = (
        0.05 * np.abs(moved[:, first[0]]) + 0.04 * np.abs(moved.mean(1)) + (0.2 if is_broken else 0.03) * moved.std(1)
    )
    strain += 0.7 * (len(np.unique(own % 12)) - (np.diff(np.sort(keys % 12), prepend=-1) > 0).sum(1)).clip(0)
    if group[0].origin != NO_ORIGIN:
        strain -= 0.5 * ~moved.any(1)
    elif len(distinct) > 2:  # a bass line may lie lower than a pianist's hand
        strain += 0.2 * (_LOW_BASS - rising[:, 0]).clip(0)
        strain += 0.12 * (not is_broken) * ((C3 + 4 - keys).clip(0) * (own >= C3 + 4)).max(1)

    gaps = np.diff(rising, axis=1)
    strain += (1.2 if is_broken else 0.5) * (gaps == 0).sum(1)
    strain += (0.07 if is_broken else 0.2) * (((gaps > 0) & (gaps <= 4)) * (C3 - 1 - rising[:, :-1]).clip(0)).sum(1)
    lower, upper = np.nonzero((start[:, None] < end - 0.3) & (end[:, None] > start + 0.3))  # that sound together
    above = keys[:, upper] - keys[:, lower]
    strain += 2 * ((above > 0) & (above <= 2) & (keys[:, lower] < C3)).any(1) + 0.4 * (above == 1).any(1)
    return np.asarray(strain)


def _outer_voices(group: list[Note], keys: np.ndarray) -> np.ndarray:
    """Return the [voicings, 2] bass and highest note of a group."""
    first = keys[:, [note.step == group[0].step for note in group]]
    return np.column_stack([first.min(1), keys.max(1)])


def _leading(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Return [before, after] what is lost for leaps and for parallels between the bass and the top note."""
    bass, top = np.abs(after - before[:, None]).transpose(2, 0, 1)
    return 0.02 * bass + 0.3 * np.isin(bass, (10, 11)) + 0.04 * top + 0.25 * has_parallels(before[:, None], after)
