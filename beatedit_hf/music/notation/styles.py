"""Follow the signs that stand in place of a staff's notes for a while: slashes, repeat signs and ossia staves."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple
from xml.etree.ElementTree import Element

from beatedit_hf.music.limits import MAX_SCORE_SYMBOLS
from beatedit_hf.music.meters import dotted_beat
from beatedit_hf.music.notation.attributes import ALL_STAVES, staff_named
from beatedit_hf.music.notation.reading import Direction, ReadPart, UnreadableNote
from beatedit_hf.music.notation.sheet import Repeat, Role, WrittenNote
from beatedit_hf.music.notation.values import TYPE_LENGTHS, dotted, whole_number

REPEAT_SIGNS = ("measure-repeat", "beat-repeat")
UNPLAYED_STAVES = ("ossia", "cue", "editorial")
EARLY = 1e-6  # quarter notes; what adding up times may have moved one by


class Style(NamedTuple):
    """A sign that holds on a staff for a stretch of the score."""

    start: float
    end: float
    sign: Element  # a child of `<measure-style>`, or a `<staff-type>`
    direction: Direction  # where it starts

    def silences(self, time: float, voice: str) -> bool:
        """Return whether a note that is written under it is not played."""
        is_spared = any((each.text or "").strip() == voice for each in self.sign.findall("except-voice"))
        return self.sign.tag not in REPEAT_SIGNS and self.start - EARLY <= time < self.end - EARLY and not is_spared


def styles_of(part: ReadPart, staff: int, lines: list[float]) -> list[Style]:
    """Return the styles of one staff in order; each ends where the next starts. `lines` are the bar lines' times."""
    changes = sorted(
        (
            (lines[direction.measure] + direction.offset, starts, sign, direction)
            for direction in part.directions
            if direction.element.tag == "attributes"
            for sign, starts in _signs(direction.element, staff)
        ),
        key=lambda change: change[:2],
    )
    styles: list[Style] = []
    for time, starts, sign, direction in changes:
        if styles and styles[-1].end > time and (starts or sign.tag == styles[-1].sign.tag):
            styles[-1] = styles[-1]._replace(end=time)
        if starts:
            styles.append(Style(time, lines[-1], sign, direction))
    return styles


def _signs(attributes: Element, staff: int) -> Iterator[tuple[Element, bool]]:
    for setting in attributes:
        if setting.tag == "measure-style" and staff_named(setting, ALL_STAVES) in (staff, ALL_STAVES):
            yield from ((sign, sign.get("type") != "stop") for sign in setting if sign.tag in ("slash", *REPEAT_SIGNS))
        elif setting.tag == "staff-details" and staff_named(setting) == staff:
            yield from ((kind, (kind.text or "").strip() in UNPLAYED_STAVES) for kind in setting.findall("staff-type"))


def with_repeats_played(
    notes: list[WrittenNote], styles: list[Style], lines: list[float]
) -> tuple[list[WrittenNote], list[Repeat]]:
    """Return a staff's notes with those that its repeat signs stand for, and what each sign repeats.

    Some programs write the notes under the sign too, and others rests. Either way, they follow the notes they repeat.
    """
    signs = [(style, period) for style in styles if (period := _period(style, lines))]
    if not signs:
        return notes, []
    written, taken = sorted(notes, key=attrgetter("start")), 0
    played: list[WrittenNote] = []
    repeats: list[Repeat] = []
    for style, period in signs:
        played += written[taken : (taken := max(_first_from(written, style.start), taken))]
        pattern = played[_first_from(played, style.start - period) :]
        count = math.ceil((style.end - style.start - EARLY) / period)
        if len(played) + len(repeats) + count * (len(pattern) + 1) > MAX_SCORE_SYMBOLS:
            raise UnreadableNote(f"its repeat signs stand for more than the limit of {MAX_SCORE_SYMBOLS:,} notes")
        for shift in (period * times for times in range(1, count + 1)):
            start, end = style.start - period + shift, min(style.start + shift, style.end)
            own = written[taken : _first_from(written, end)]
            if own and style.end == lines[-1] and [note.pitch for note in own] != [note.pitch for note in pattern]:
                break  # the sign was never ended, but the music goes on
            copies = (
                note._replace(start=note.start + shift, end=min(note.end + shift, end), heads=())
                for note in pattern
                if note.start + shift < end - EARLY
            )
            played += [note._replace(role=max(note.role, Role.FIXED)) for note in own or copies]
            repeats.append(Repeat(start, end, shift, is_written=bool(own)))
            taken += len(own)
    return played + written[taken:], repeats


def _first_from(notes: list[WrittenNote], time: float) -> int:
    return bisect_left(notes, time - EARLY, key=attrgetter("start"))


def _period(style: Style, lines: list[float]) -> float:
    """Return the quarter notes that a style repeats, or 0 if it is no repeat sign."""
    sign, measure = style.sign, style.direction.measure
    if sign.tag == "measure-repeat":
        return lines[measure] - lines[max(measure - max(whole_number(sign.text), 1), 0)]
    if sign.tag == "beat-repeat":
        stated = TYPE_LENGTHS.get(sign.findtext("slash-type", "").strip(), 0)
        meter = style.direction.attributes.meter
        return dotted(stated, len(sign.findall("slash-dot"))) or float(dotted_beat(meter) or 4 / meter[1])
    return 0
