"""Read how a score is played: dynamics, pedal, tempo and jumps."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace

from beatedit_hf.music.notation.reading import Direction, ReadPart
from beatedit_hf.music.notation.sheet import JUMP_WORDS, Staff, WrittenNote
from beatedit_hf.music.notation.to_midi import tick_of
from beatedit_hf.music.notation.values import TYPE_LENGTHS, dotted, to_number

VELOCITIES = {"ppp": 20, "pp": 33, "p": 49, "mp": 64, "mf": 80, "f": 96, "ff": 112, "fff": 126}
BEAT_UNITS = TYPE_LENGTHS | {"♩": 1, "♪": 0.5}  # in quarter notes
PER_MINUTE = r"([0-9]{1,3}(?:[.,][0-9]{1,3})?)"

Timed = list[tuple[float, Direction]]  # sorted by their time in quarter notes


def played(staves: list[Staff], part: ReadPart, lines: list[float]) -> list[Staff]:
    """Return the staves of a part with its dynamics and pedal. `lines` are the times of the bar lines."""
    timed = timed_directions(part, lines)
    pedal = tuple(read_pedal(timed, lines[-1]))
    return [replace(staff, notes=with_dynamics(staff, timed), pedal=() if staff.drums else pedal) for staff in staves]


def timed_directions(part: ReadPart, lines: list[float]) -> Timed:
    """Return the part's `<direction>` and `<sound>` elements in order, each at a time inside its bar."""
    timed = [
        (min(lines[each.measure] + max(each.offset, 0), lines[each.measure + 1]), each)
        for each in part.directions
        if each.element.tag in ("direction", "sound")
    ]
    return sorted(timed, key=lambda pair: tick_of(pair[0]))


def with_dynamics(staff: Staff, timed: Timed) -> list[WrittenNote]:
    """Return the staff's notes with velocities. A mark holds for the whole part, unless the staff has its own then."""
    velocities = {0: VELOCITIES["mf"]}
    for time, direction in sorted(timed, key=lambda pair: pair[1].staff == staff.number):
        for marks in direction.element.iter("dynamics"):
            velocities |= {tick_of(time): VELOCITIES[mark.tag] for mark in marks if mark.tag in VELOCITIES}
    ticks = sorted(velocities)
    return [
        WrittenNote(start, end, pitch, velocities[ticks[bisect_right(ticks, tick_of(start)) - 1]], heads, role, bend)
        for start, end, pitch, _, heads, role, bend in staff.notes
    ]


def read_pedal(timed: Timed, end: float) -> Iterator[tuple[float, bool]]:
    """Yield when the damper pedal goes down or up. It is up by `end`."""
    moves = [(time, move) for time, direction in timed if (move := _pedal_move(direction))]
    is_down = in_sostenuto = False
    for time, move in sorted(moves, key=lambda pair: (tick_of(pair[0]), pair[1] != "stop")):
        if move == "sostenuto" or (move == "stop" and in_sostenuto):  # the middle pedal ends with a "stop" too
            in_sostenuto = move == "sostenuto"
        elif move in ("start", "change", "stop"):
            if is_down:
                yield time, False
            if is_down := move != "stop":
                yield time, True
    if is_down:
        yield end, False


def _pedal_move(direction: Direction) -> str:
    for mark in direction.element.iter("pedal"):
        return mark.get("type", "")
    damper = direction.sound("damper-pedal")
    return damper and ("start" if damper == "yes" or to_number(damper) > 0 else "stop")


def read_tempos(parts: list[ReadPart], lines: list[float]) -> dict[float, float]:
    """Return the quarter notes a minute by time. Of marks that fall together, the first part's holds."""
    tempos: dict[int, tuple[float, float]] = {}
    for part in parts:
        for time, direction in timed_directions(part, lines):
            if tempo := stated_tempo(direction) or to_number(direction.sound("tempo")) or rough_tempo(direction):
                tempos.setdefault(tick_of(time), (time, tempo))
    return dict(tempos.values())


def stated_tempo(direction: Direction) -> float:
    """Return the quarter notes a minute of a metronome mark with a plain number, or 0."""
    for mark in direction.element.iter("metronome"):
        unit = BEAT_UNITS.get(mark.findtext("beat-unit", "quarter").strip(), 0)
        return to_number(mark.findtext("per-minute")) * dotted(unit, len(mark.findall("beat-unit-dot")))
    return 0


def rough_tempo(direction: Direction) -> float:
    """Return the quarter notes a minute of a mark such as "c. 60" or "60-66", or 0."""
    unit = dots = ""
    if (mark := next(direction.element.iter("metronome"), None)) is not None:
        unit, dots = (mark.findtext("beat-unit") or "").strip(), "." * len(mark.findall("beat-unit-dot"))
        found = re.search(PER_MINUTE, mark.findtext("per-minute") or "")
    elif found := re.search(rf"([♩♪]) ?(\.?) {{0,2}}[=≈][^0-9]{{0,8}}{PER_MINUTE}", _words(direction)):
        unit, dots = found[1], found[2]
    if not found:
        return 0
    return float(found.groups()[-1].replace(",", ".")) * dotted(BEAT_UNITS.get(unit, 0), len(dots))


def has_jumps(part: ReadPart) -> bool:
    """Return whether the part has a D.C. or a D.S."""
    return any(map(_is_jump, part.directions))


def _is_jump(direction: Direction) -> bool:
    sounds = direction.sound("dacapo") == "yes" or direction.sound("dalsegno")
    return bool(sounds or re.search(JUMP_WORDS, _words(direction)))


def _words(direction: Direction) -> str:
    return "".join(words.text or "" for words in direction.element.iter("words"))
