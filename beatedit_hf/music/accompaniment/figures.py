"""The stock figures that a pianist plays from a lead sheet, and which of them suits a tune.

A line of a figure has one character for each eighth note:

    B  the bass       F  the fifth above it       C  a close chord       1, 2, 3  its tones, from the lowest
    -  held           .  a rest
"""

from typing import NamedTuple

import numpy as np

from beatedit_hf.music.meters import counts_dotted_quarters


class Figure(NamedTuple):
    """Lines that sound together. They start anew with each bar and chord, and repeat for as long as it lasts."""

    lines: tuple[str, ...]
    short: tuple[str, ...]  # for a chord that lasts one pulse

    @property
    def notes_an_eighth(self) -> float:
        """How many notes it strikes in an eighth note, on average."""
        return sum(sum(3 if name == "C" else name not in ".-" for name in line) / len(line) for line in self.lines)


_TOGETHER, _BASS_THEN_CHORD = ("B--", "C--"), ("B-", ".C")
HELD_CHORD = Figure(("B-------", "C-------"), _TOGETHER)

# Each meter's figures: for a calm tune, for a lively one, and others.
FIGURES_A_METER = 5
_IN_FOUR = (
    Figure(("B-------", ".1232321"), _BASS_THEN_CHORD),
    Figure(("B---F---", "..C-..C-"), _TOGETHER),
    Figure(("B-----B-", "C-C-C-C-"), _TOGETHER),
    Figure(("B-F-", ".C.C"), _BASS_THEN_CHORD),
    HELD_CHORD,
)
_IN_TWO = (
    Figure(("B---", ".123"), _BASS_THEN_CHORD),
    Figure(("B-F-", ".C.C"), _BASS_THEN_CHORD),
    Figure(("B---", "..C-"), _TOGETHER),
    Figure(("B---", ".CCC"), _BASS_THEN_CHORD),
    Figure(("B---", "..3-"), ("B-",)),
)
_IN_THREE = (
    Figure(("B-----", ".12321"), _BASS_THEN_CHORD),
    Figure(("B-----", "..C-C-"), _TOGETHER),
    Figure(("B-----", "..1-3-"), _TOGETHER),
    Figure(("B-----", ".CCCCC"), _BASS_THEN_CHORD),
    Figure(("B-----", "..C---"), _TOGETHER),
)
_COMPOUND = (
    Figure(("B-----", ".12321"), ("B--", ".12", "..3")),
    Figure(("B--F--", "..C..C"), ("B--", "..C")),
    Figure(("B--F--", "C-CC-C"), ("B--", "C-C")),
    Figure(("B--F--", ".CC.CC"), ("B--", ".CC")),
    Figure(("B-----", "...C--"), _TOGETHER),
)
_BUSY = 1.5  # notes of the melody in a quarter note, from which it leaves no room for a broken chord
_FAST = 140  # quarter notes a minute


def choose_figure(
    meter: tuple[int, int],
    tempo: float | None,
    notes_a_beat: float,
    density: float = 1.0,
    noise: np.ndarray | float = 0.0,
) -> Figure:
    """Return a bass with chords after it for a busy or a fast tune, and a broken chord for a calm one.

    Args:
        notes_a_beat: how many notes the melody strikes in a quarter note.
        density: the figure is taken whose number of notes is nearest to this many times the usual one's.
        noise: is added to the merit of each of the meter's figures.
    """
    quarters = 4 * meter[0] / meter[1]
    is_triple = meter[0] % 3 == 0 and meter[1] == 4
    figures = (
        _COMPOUND
        if counts_dotted_quarters(meter)
        else _IN_THREE
        if is_triple
        else _IN_TWO
        if quarters <= 2
        else _IN_FOUR
    )
    usual = int(notes_a_beat >= _BUSY or (tempo or 0) >= _FAST)
    fullness = np.log([figure.notes_an_eighth for figure in figures])
    merit = 0.05 * (np.arange(len(figures)) == usual) - np.abs(fullness - fullness[usual] - np.log(density))
    return figures[int((merit + noise).argmax())]
