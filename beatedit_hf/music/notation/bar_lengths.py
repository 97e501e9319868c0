"""Find the bars whose notes do not add up to their meter, which is the commonest sign of a misread rhythm."""

from collections.abc import Iterator
from fractions import Fraction

from beatedit_hf.music.notation.sheet import Bar

ROUNDING = Fraction(1, 32)  # quarter notes; programs round the lengths of tuplets
MOST_NAMED = 40


def uneven_bars(bars: list[Bar]) -> Iterator[int]:
    """Yield the index of each bar of one part that is too long or too short.

    A pickup may be short, and so may a bar that makes a whole one with its neighbour or, at the end, with the pickup.
    """
    missing = [bar.missing if abs(bar.missing) >= ROUNDING else 0 for bar in bars]
    index = int(len(bars) > 1 and missing[0] > 0)
    pickup = bars[0].length if index else None
    while index < len(bars):
        is_last = index + 1 == len(bars)
        if not is_last and missing[index] == bars[index + 1].length and missing[index + 1] > 0:
            index += 1
        elif missing[index] and not (missing[index] == pickup and (is_last or bars[index].ends_section)):
            yield index
        index += 1


def uneven_bars_warning(numbers: list[int], name: str) -> str:
    """Return the sentence that names these bars of the score `name`."""
    named = [f"bar {number}" for number in numbers[:MOST_NAMED]]
    named += [f"{len(numbers) - MOST_NAMED} more"] * (len(numbers) > MOST_NAMED)
    listed = " and ".join(filter(None, (", ".join(named[:-1]), named[-1])))
    return f"The notes of {name} do not add up to the meter in {listed}; check the rhythm there."
