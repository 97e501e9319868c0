"""The stock figures that a pianist plays from a lead sheet, and which of them suits a tune.

A line of a figure has one character for each eighth note:

    B  the bass       F  the fifth above it       C  a close chord       1, 2, 3  its tones, from the lowest
    -  held           .  a rest
"""

from typing import NamedTuple

import numpy as np

from beatedit_hf.music.pulses import is_compound


class Figure(NamedTuple):
    """Lines that sound together. They start anew with each bar and chord, and repeat for as long as it lasts."""

    lines: tuple[str, ...]
    short: tuple[str, ...]  # for a chord that lasts one pulse


HELD_CHORD = Figure(("B-", "C-"), ("B-", "C-"))

FIGURES_A_METER = 4  # from the plainest to the fullest
_IN_FOUR = (
    Figure(("B---F---", "..C-..C-"), HELD_CHORD.short),
    Figure(("B-----B-", "C-C-C-C-"), HELD_CHORD.short),
    Figure(("B-------", ".1232321"), ("B-", ".C")),
    Figure(("B-F-", ".C.C"), ("B-", ".C")),
)
_IN_TWO = (
    Figure(("B---", "..C-"), HELD_CHORD.short),
    Figure(("B-F-", ".C.C"), ("B-", ".C")),
    Figure(("B---", ".123"), ("B-", ".C")),
    Figure(("B---", ".CCC"), ("B-", ".C")),
)
_IN_THREE = (
    Figure(("B-----", "..C---"), HELD_CHORD.short),
    Figure(("B-----", "..C-C-"), HELD_CHORD.short),
    Figure(("B-----", ".12321"), ("B-", ".C")),
    Figure(("B-----", ".CCCCC"), ("B-", ".C")),
)
_COMPOUND = (
    Figure(("B-----", "...C--"), ("B--", "C--")),
    Figure(("B--F--", "..C..C"), ("B--", "..C")),
    Figure(("B-----", ".12321"), ("B--", ".12", "..3")),
    Figure(("B--F--", ".CC.CC"), ("B--", ".CC")),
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
        density: above 1 it leads to the fuller figures, and below 1 to the plainer.
        noise: is added to the merit of each of the meter's figures.
    """
    quarters = 4 * meter[0] / meter[1]
    is_triple = meter[0] % 3 == 0 and meter[1] == 4
    figures = _COMPOUND if is_compound(meter) else _IN_THREE if is_triple else _IN_TWO if quarters <= 2 else _IN_FOUR
    is_lively = notes_a_beat >= _BUSY or (tempo or 0) >= _FAST
    usual = (0 if figures is _IN_FOUR else 1) if is_lively else 2
    return figures[int((noise - 0.3 * np.abs(np.arange(len(figures)) - usual - 2 * np.log2(density))).argmax())]
