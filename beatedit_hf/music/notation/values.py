"""Read the numbers of a MusicXML file, which programs write in many ways."""

import math
from fractions import Fraction

SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
NOTE_TYPES = ("long", "breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th")
TYPE_LENGTHS = {name: 16 / 2**index for index, name in enumerate(NOTE_TYPES)}  # in quarter notes


def number(text: str | None, default: int = 0) -> Fraction:
    """Return the exact number in `text`, which may be a fraction such as `3/2`, or `default` if there is none."""
    text = text or ""
    try:
        if text.isdigit():
            return Fraction(int(text))
        return Fraction(text) if "/" in text else Fraction(float(text)).limit_denominator(10**6)
    except (ValueError, ArithmeticError):
        return Fraction(default)


def whole_number(text: str | None, default: int = 0) -> int:
    """Return the number in `text` without its fraction, or `default` if there is none."""
    return int(text) if text and text.isdecimal() and len(text) < 10 else int(number(text, default))


def to_number(text: str | None, default: float = 0) -> float:
    """Return the finite number in `text`, or else `default`."""
    try:
        return value if math.isfinite(value := float(text or "")) else default
    except ValueError:
        return default


def dotted(length: float, dots: int) -> float:
    """Return the length of a note value with so many dots."""
    return length * (2 - 0.5**dots)
