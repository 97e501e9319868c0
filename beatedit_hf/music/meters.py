"""What a time signature says about how its notes are grouped."""

from fractions import Fraction


def is_compound(meter: tuple[int, int]) -> bool:
    """Return whether a bar has several beats of three units each, as in 6/8 and 9/4."""
    return meter[0] > 3 and meter[0] % 3 == 0


def dotted_beat(meter: tuple[int, int]) -> Fraction | None:
    """Return the quarter notes under one beam, if eighths or shorter notes go in threes. They do in 3/8 too."""
    count, unit = meter
    return Fraction(12, unit) if unit >= 8 and count % 3 == 0 else None


def counts_dotted_quarters(meter: tuple[int, int]) -> bool:
    """Return whether the pulse of a meter is a dotted quarter note."""
    return dotted_beat(meter) == Fraction(3, 2)
