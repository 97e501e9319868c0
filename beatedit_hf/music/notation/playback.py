"""Read what music21 leaves out of how a score is played: both hands' dynamics, pedal, programs, tempo and jumps."""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from xml.etree.ElementTree import Element

from beatedit_hf.music.notation.directions import Direction, read_directions, to_number
from beatedit_hf.music.notation.instrument_sounds import program_of_sound
from beatedit_hf.music.notation.sheet import JUMP_WORDS, JUMPS_WARNING, Sheet, Staff
from beatedit_hf.music.notation.to_midi import tick_of

VELOCITIES = {"ppp": 20, "pp": 33, "p": 49, "mp": 64, "mf": 80, "f": 96, "ff": 112, "fff": 126}
BEAT_UNITS = {"whole": 4, "half": 2, "quarter": 1, "eighth": 0.5, "16th": 0.25, "♩": 1, "♪": 0.5}  # in quarter notes
PER_MINUTE = r"([0-9]{1,3}(?:[.,][0-9]{1,3})?)"

Timed = list[tuple[float, Direction]]  # sorted by their time in quarter notes


class Playback:
    """Takes its notes from a partwise score before that is pruned, and adds them to the sheet that is read from it."""

    def __init__(self, root: Element) -> None:
        self._directions = list(read_directions(root))
        entries = {entry.get("id"): entry for entry in root.iterfind("part-list/score-part")}
        self._programs = [_program(entries.get(part.get("id"))) for part in root.findall("part")]

    def add_to(self, sheet: Sheet, name: str) -> Sheet:
        """Return the sheet as it is played. `name` is what a warning calls the score."""
        lines = [float(line) for line in accumulate((bar.length for bar in sheet.bars), initial=Fraction(0))]
        timed = [
            (min(lines[each.measure] + max(each.offset, 0), lines[each.measure + 1]), each)
            for each in self._directions
            if each.measure < len(sheet.bars)
        ]
        timed.sort(key=lambda pair: tick_of(pair[0]))
        by_part: dict[int, Timed] = defaultdict(list)
        for time, direction in timed:
            by_part[direction.part].append((time, direction))
        sizes = Counter(staff.part for staff in sheet.staves if not staff.drums)
        staves = [
            staff if staff.drums else self._played(staff, by_part[staff.part], sizes[staff.part] > 1, lines[-1])
            for staff in sheet.staves
        ]
        jumps = [JUMPS_WARNING.format(name=name)] * any(map(_is_jump, self._directions))
        return replace(sheet, staves=staves, tempos=_tempos(sheet.tempos, timed), warnings=sheet.warnings + jumps)

    def _played(self, staff: Staff, timed: Timed, shares_part: bool, end: float) -> Staff:
        program = self._programs[staff.part]
        staff = _with_dynamics(staff, timed) if shares_part else staff
        return replace(staff, program=staff.program if program is None else program, pedal=tuple(_pedal(timed, end)))


def _program(entry: Element | None) -> int | None:
    """Return the program for a part's standard sound, unless the part states one."""
    if entry is None or (entry.findtext("midi-instrument/midi-program") or "").strip():
        return None
    return program_of_sound(entry.findtext("score-instrument/instrument-sound") or "")


def _with_dynamics(staff: Staff, timed: Timed) -> Staff:
    """A mark holds for all staves of its part, unless one has another of its own at the same time."""
    velocities = {0: VELOCITIES["mf"]}
    for time, direction in sorted(timed, key=lambda pair: pair[1].staff == staff.number):
        for mark in direction.element.iterfind("direction-type/dynamics/*"):
            if mark.tag in VELOCITIES:
                velocities[tick_of(time)] = VELOCITIES[mark.tag]
    ticks = sorted(velocities)
    notes = [
        note._replace(velocity=velocities[ticks[bisect_right(ticks, tick_of(note.start)) - 1]]) for note in staff.notes
    ]
    return replace(staff, notes=notes)


def _pedal(timed: Timed, end: float) -> Iterator[tuple[float, bool]]:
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
    if (mark := direction.element.find("direction-type/pedal")) is not None:
        return mark.get("type", "")
    damper = direction.sound("damper-pedal")
    return damper and ("start" if damper == "yes" or to_number(damper) > 0 else "stop")


def _tempos(known: dict[float, float], timed: Timed) -> dict[float, float]:
    tempos, taken = dict(known), {tick_of(time) for time, tempo in known.items() if tempo}
    for time, direction in timed:
        if tick_of(time) not in taken and (tempo := to_number(direction.sound("tempo")) or _marked_tempo(direction)):
            tempos[time] = tempo
            taken.add(tick_of(time))
    return tempos


def _marked_tempo(direction: Direction) -> float:
    """Return the quarter notes a minute of a mark such as "c. 60" or "60-66", or 0."""
    unit = dots = ""
    if (mark := direction.element.find("direction-type/metronome")) is not None:
        unit, dots = (mark.findtext("beat-unit") or "").strip(), "." * len(mark.findall("beat-unit-dot"))
        found = re.search(PER_MINUTE, mark.findtext("per-minute") or "")
    elif found := re.search(rf"([♩♪]) ?(\.?) {{0,2}}[=≈][^0-9]{{0,8}}{PER_MINUTE}", _words(direction)):
        unit, dots = found[1], found[2]
    if not found:
        return 0
    return float(found.groups()[-1].replace(",", ".")) * BEAT_UNITS.get(unit, 0) * (2 - 0.5 ** len(dots))


def _is_jump(direction: Direction) -> bool:
    sounds = direction.sound("dacapo") == "yes" or direction.sound("dalsegno")
    return bool(sounds or re.search(JUMP_WORDS, _words(direction)))


def _words(direction: Direction) -> str:
    return "".join(words.text or "" for words in direction.element.iterfind("direction-type/words"))
