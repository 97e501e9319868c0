"""Play the model's fill again as a figure, where the bars nearby have a rhythm that whole beats do not keep.

Cells round tuplets and thirty-seconds to sixteenths, and whole beats may stray from the rhythm of a loop.
"""

import numpy as np

from beatedit_hf.editor.fills.harmony import guess_of
from beatedit_hf.editor.fills.opening import NEARBY, Opening
from beatedit_hf.editor.fills.writing import Arrangement
from beatedit_hf.modeling.decoding.rounds import Revision
from beatedit_hf.music.accompaniment.figures import Figure, likeness
from beatedit_hf.music.accompaniment.playing import Player
from beatedit_hf.music.chords import UNKNOWN_CHORD
from beatedit_hf.music.roll import ACCOMPANIMENT, ONSET, STATES, STEPS, Roll
from beatedit_hf.music.timing.grid import is_typed

_LEAST_FINE = 0.3  # the share of the nearby notes that must lie between two sixteenths
_A_REPEAT = 0.8  # the likeness of cells from which a filled bar is taken for a copy of a written one
_MOST_SOURCES = 256  # written bars that it is compared with
_GOES_ON = 0.7  # the likeness of rhythms from which any other bar is taken to go on in the figure nearby


def in_rhythm_nearby(opening: Opening, fill: Revision) -> Arrangement | None:
    """Return the fill's harmony in the figure of the bars that it copies or that lie near, or None if it has that."""
    if opening.piece.played:
        return None
    nearby = list(opening.nearby.values())
    is_loop = not opening.options.asks_for_change and _is_loop(nearby)
    if not (_is_fine(nearby) or (is_loop and _strays(opening, fill, nearby))):
        return None
    is_strict = len({figure.rhythm for figure in nearby}) == 1
    chords, sureness, figures = opening.given * opening.is_open, np.ones(len(opening.bar)), {}
    written = {bar: _cells(opening, opening.piece.roll, bar) for bar in list(opening.written)[:_MOST_SOURCES]}
    for bar in np.unique(opening.bar[opening.is_open]).tolist():
        steps, filled = np.flatnonzero(opening.bar == bar), _cells(opening, fill.roll, bar)
        merit = {
            at: likeness(filled, cells) * (opening.written[at].length == len(steps)) for at, cells in written.items()
        }
        best = max(merit, key=lambda at: merit[at])
        figures[bar] = figure = opening.written[best] if merit[best] >= _A_REPEAT else _most_typical(nearby)
        if merit[best] < _A_REPEAT and not is_strict and not _goes_on(_struck(opening, fill.roll, bar), figure):
            return None
        for span in np.split(steps, sorted(step for step in figure.changes if step < len(steps))):
            chord, chance = guess_of(fill, span)
            if merit[best] >= _A_REPEAT:
                chord = next(note.chord for note in figure.notes if note.step >= span[0] - steps[0])
            guessed = span[chords[span] == UNKNOWN_CHORD]
            chords[guessed], sureness[guessed] = chord, chance
    player = Player(opening.piece.roll, chords, opening.options.keys, fill.expected)
    return opening.played_by(player, player.lay_out(figures), sureness)


def _is_fine(figures: list[Figure]) -> bool:
    starts = np.array([note.start for figure in figures for note in figure.notes])
    return int((is_typed(starts) & (np.abs(starts - starts.round()) > 0.2)).sum()) > _LEAST_FINE * len(starts)


def _is_loop(figures: list[Figure]) -> bool:
    """Return whether all bars strike as many notes on the same steps, change chords alike, and repeat their keys."""
    shapes = {(tuple(note.step for note in figure.notes), figure.changes) for figure in figures}
    repeats = all(len(figure.notes) >= 2 * len({note.key for note in figure.notes}) for figure in figures)
    return len(figures) == NEARBY and len(shapes) == 1 and repeats


def _strays(opening: Opening, fill: Revision, loop: list[Figure]) -> bool:
    """Return whether a filled bar leaves the rhythm of a `loop`, or has more keys, and so more chords."""
    most = max(len({note.key for note in bar.notes}) for bar in loop)
    for bar in np.unique(opening.bar[opening.is_open & (opening.given == UNKNOWN_CHORD)]):
        struck = _struck(opening, fill.roll, bar)
        if set(np.flatnonzero(struck.any(1)).tolist()) != loop[0].rhythm or struck.any((0, 2)).sum() > most:
            return True
    return False


def _goes_on(struck: np.ndarray, figure: Figure) -> bool:
    """Return whether a filled bar looks like a figure in cells: on its steps, and not much fuller or thinner."""
    steps, cells = frozenset(np.flatnonzero(struck.any(1)).tolist()), {(note.step, note.key) for note in figure.notes}
    return likeness(steps, figure.rhythm) >= _GOES_ON and 0.5 <= struck.sum() / len(cells) <= 1.4


def _struck(opening: Opening, roll: Roll, bar: int) -> np.ndarray:
    """Return [beats, PITCHES, STEPS] flags of the onsets in one bar of the accompaniment."""
    return (STATES == ONSET)[roll.cells[opening.bar[::STEPS] == bar, ACCOMPANIMENT]]


def _cells(opening: Opening, roll: Roll, bar: int) -> frozenset[int]:
    return frozenset(np.flatnonzero(roll.cells[opening.bar[::STEPS] == bar, ACCOMPANIMENT]).tolist())


def _most_typical(figures: list[Figure]) -> Figure:
    times = [frozenset(round(6 * note.start) for note in figure.notes) for figure in figures]
    return figures[int(np.argmax([sum(likeness(own, other) for other in times) for own in times]))]
