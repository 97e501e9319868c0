"""Take figures from the bars of a piece, and choose one of them for each bar that is to be written."""

from collections.abc import Mapping, Sequence

import numpy as np

from beatedit_hf.editor.fills.harmony import bar_of_steps
from beatedit_hf.music.accompaniment.figures import NO_ORIGIN, Figure, Note, likeness
from beatedit_hf.music.accompaniment.playing import Player
from beatedit_hf.music.chords import has_tones
from beatedit_hf.music.midi.events import CONTROL
from beatedit_hf.music.notation.to_midi import DAMPER
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import PITCHES, STEPS

_IN_TURN, _SAME_CHANGES, _MODEL = 0.1, 0.05, 0.5  # beside the likeness of a rhythm to the others, from 0 to 1
_MOST_FIGURES = 32
_DOWN = 64  # the least value of the pedal that holds the strings


def notes_of(piece: Piece, rows: np.ndarray, chords: np.ndarray) -> list[Note]:
    """Return some notes of a piece, sorted, each with the chord that the step of its onset has."""
    notes, onset = piece.grid_notes[rows], piece.onset[rows]
    # A typed note between two steps belongs to the first, and a played one to the nearest.
    step = notes.start if piece.played else np.minimum(notes.start, np.floor(onset + 0.25).astype(np.int64))
    step = step.clip(0, len(chords) - 1)
    columns = (
        step,
        onset,
        np.maximum(piece.offset[rows], onset + 0.1),
        notes.key,
        np.ones(len(rows)),
        chords[step],
        rows,
    )
    every = (Note(*values) for values in zip(*(column.tolist() for column in columns), strict=True))
    return sorted(note for note in every if 0 <= note.key < PITCHES)


def figures_of(piece: Piece, notes: Sequence[Note]) -> dict[int, Figure]:
    """Return the figure that some `notes` of a piece make in each of their bars, by its number from 0."""
    bar, by_bar = bar_of_steps(piece.roll), dict[int, list[Note]]()
    for note in notes:
        if has_tones(note.chord):
            by_bar.setdefault(int(bar[note.step]), []).append(note)
    starts, lengths = bar.searchsorted(np.arange(bar[-1] + 1)).tolist(), np.bincount(bar).tolist()
    return {at: Figure(tuple(note.later(-starts[at]) for note in some), lengths[at]) for at, some in by_bar.items()}


def pedalled(piece: Piece, notes: Sequence[Note]) -> list[Note]:
    """Return notes of a piece, each as long as the pedal lets it ring, or until its key is struck again."""
    rings, next_stroke = [], dict[int, float]()
    for note, release in zip(reversed(notes), _pedal_releases(piece, notes)[::-1].tolist(), strict=True):
        rings.append(note._replace(end=max(note.end, min(release, next_stroke.get(note.key, np.inf)))))
        next_stroke[note.key] = note.start
    return rings[::-1]


def has_pedal(piece: Piece, steps: np.ndarray) -> bool:
    """Return whether the pedal is pressed on any of some `steps`."""
    events = piece.events
    pressed = (events.status & 0xF0 == CONTROL) & (events.first == DAMPER) & (events.second >= _DOWN)
    return bool(np.isin(piece.grid.nearest_step(piece.grid.steps_at(events.tick[pressed])), steps).any())


def borrowed(piece: Piece, notes: Sequence[Note], on_steps: bool) -> list[Note]:
    """Return notes of a piece for use in another, with their accents, and `on_steps` if their looseness is to go."""
    usual = np.median(piece.notes.velocity[[note.origin for note in notes]])
    notes = [note._replace(accent=piece.notes.velocity[note.origin] / usual, origin=NO_ORIGIN) for note in notes]
    return [
        note._replace(start=note.step, end=max(round(note.end), note.step + 1)) if on_steps else note for note in notes
    ]


def choose_figures(
    player: Player, figures: Mapping[int, Figure], temperature: float, rng: np.random.Generator, in_place: bool = True
) -> dict[int, Figure]:
    """Give each bar of the `player` one of the `figures`, which come by their bar.

    They take their turns, unless another suits better: by its length, by changing chords where this bar does, by being
    typical of them all, and by the model's chances.

    Args:
        in_place: whether they are of this piece, so that their bars tell their turns.
    """
    count, chosen = max(figures) - min(figures) + 1, {}
    nearest = sorted(figures)[:_MOST_FIGURES]
    typical = {
        at: np.mean([likeness(figures[at].rhythm, figures[other].rhythm) for other in nearest]) for at in nearest
    }
    firsts = {first for first, _ in player.spans}
    for bar in player.bars:
        start, stop = player.lines[bar : bar + 2].tolist()
        changes = {step - start for step in range(start + 1, stop) if step in firsts}
        turn, onsets, merits = bar if in_place else bar - player.bars[0] + min(figures), player.onsets(bar), {}
        for at in nearest:
            figure = figures[at]
            merit = typical[at] + _IN_TURN * ((turn - at) % count == 0) + _SAME_CHANGES * (figure.changes == changes)
            merit -= figure.length != stop - start
            if onsets is not None:
                merit += _MODEL * figure.expected_f1(onsets)
            merits[at] = merit + 0.1 * temperature * rng.gumbel()
        chosen[bar] = figures[max(merits, key=lambda at: merits[at])]
    return chosen


def swung(piece: Piece, notes: list[Note], melody: np.ndarray) -> list[Note]:
    """Delay the notes between the beats as the `melody`, which is rows of the piece's notes, delays its own."""
    onsets = np.unique(piece.onset[melody] + 0.25)
    beat, into = np.divmod(onsets[onsets % STEPS > 0.75], STEPS)
    lone = into[np.isin(beat, np.flatnonzero(np.bincount(beat.astype(np.int64).clip(0)) == 1))] - 0.25
    late = lone[(lone > 2.4) & (lone < 3.2)]
    if len(late) < max(0.7 * len(np.unique(beat)), 4) or any(note.start % 2 for note in notes):
        return notes

    def delayed(time: float) -> float:
        return time - 2 + float(np.median(late)) if time % STEPS == 2 else time

    return [note._replace(start=delayed(note.start), end=delayed(note.end)) for note in notes]


def _pedal_releases(piece: Piece, notes: Sequence[Note]) -> np.ndarray:
    """Return the step at which the pedal lets go of each note, or 0 if it is up when the key is released."""
    events, rows = piece.events, np.array([note.origin for note in notes], np.int64)
    releases = np.zeros(len(rows))
    for channel in np.unique(piece.notes.channel[rows]):
        moves = np.flatnonzero((events.status == CONTROL | channel) & (events.first == DAMPER))
        moves, mine = moves[np.argsort(events.tick[moves], kind="stable")], piece.notes.channel[rows] == channel
        ticks, is_down, ends = events.tick[moves], events.second[moves] >= _DOWN, piece.notes.end[rows[mine]]
        is_held = np.append(False, is_down)[ticks.searchsorted(ends)]
        ups = np.append(ticks[~is_down], piece.grid.beat_ticks[-1])
        releases[mine] = is_held * piece.grid.steps_at(ups[ups.searchsorted(ends).clip(max=len(ups) - 1)])
    return releases
