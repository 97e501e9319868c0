"""Collect the directions of a MusicXML score, such as dynamics, pedal and tempo marks, with their places."""

import math
from collections.abc import Iterator
from copy import copy
from typing import NamedTuple
from xml.etree.ElementTree import Element


class Direction(NamedTuple):
    """A `<direction>`, a `<sound>` that stands by itself, or another element that has a place in a bar."""

    part: int
    measure: int
    offset: float  # in quarter notes from the bar line
    element: Element

    @property
    def staff(self) -> int:
        return int(to_number(self.element.findtext("staff"), 1))

    def sound(self, attribute: str) -> str:
        """Return what the direction says about playback under this name, or nothing."""
        return next((sound.get(attribute, "") for sound in self.element.iter("sound")), "")


def read_directions(root: Element, tags: tuple[str, ...] = ("direction", "sound")) -> Iterator[Direction]:
    """Yield the elements with these `tags` in the bars of a partwise score, part by part in the order of the file."""
    for part, measures in enumerate(root.findall("part")):
        divisions = 1.0
        for measure, symbols in enumerate(measures.findall("measure")):
            cursor, is_wanted = 0.0, any(symbols.find(tag) is not None for tag in tags)
            for symbol in symbols if is_wanted else symbols.findall("attributes"):
                if symbol.tag == "attributes":
                    divisions = max(to_number(symbol.findtext("divisions"), divisions), 1e-3)
                if symbol.tag in tags:
                    offset = cursor + to_number(symbol.findtext("offset")) / divisions
                    yield Direction(part, measure, offset, _detached(symbol))
                elif symbol.tag in ("note", "forward", "backup") and symbol.find("chord") is None:
                    length = to_number(symbol.findtext("duration")) / divisions
                    cursor = max(cursor + (-length if symbol.tag == "backup" else length), 0)


def _detached(direction: Element) -> Element:
    """Return a copy that keeps its marks when the score is pruned."""
    twin = copy(direction)
    twin[:] = [copy(child) for child in direction]
    return twin


def to_number(text: str | None, default: float = 0) -> float:
    """Return the finite number in `text`, or else `default`."""
    try:
        return number if math.isfinite(number := float(text or "")) else default
    except ValueError:
        return default
