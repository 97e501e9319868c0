"""Read MusicXML as a sheet."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, zip_longest
from operator import attrgetter
from xml.etree.ElementTree import Element

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.limits import MAX_SCORE_SYMBOLS, MAX_STAVES, MAX_STAVES_OF_A_PART
from beatedit_hf.music.midi.keys import Key
from beatedit_hf.music.notation.attributes import ALL_STAVES, staff_named
from beatedit_hf.music.notation.bar_lengths import ROUNDING, uneven_bars, uneven_bars_warning
from beatedit_hf.music.notation.harmony import read_symbols
from beatedit_hf.music.notation.instruments import Instrument, read_instrument
from beatedit_hf.music.notation.playback import has_jumps, played, read_tempos
from beatedit_hf.music.notation.reading import ReadMeasure, ReadPart, UnreadableNote, read_parts
from beatedit_hf.music.notation.sheet import JUMPS_WARNING, REPEATS_WARNING, Bar, Sheet, Staff, WrittenNote, bar_lines
from beatedit_hf.music.notation.signs import Sign
from beatedit_hf.music.notation.sounds import Strike, sounds_of, strikes_of
from beatedit_hf.music.notation.styles import EARLY, REPEAT_SIGNS, Style, styles_of, with_repeats_played
from beatedit_hf.music.notation.tablature import find_tablature, link_tablature
from beatedit_hf.music.notation.timewise import make_partwise
from beatedit_hf.music.notation.to_midi import bar_numbers_at, measure_ticks
from beatedit_hf.music.notation.values import whole_number
from beatedit_hf.music.timing.meter import require_beats_within_limit

LARGEST = {"beats": 255, "beat-type": 128, "fifths": 14, "octave": 9, "duration": 10**9, "divisions": 10**9}
LARGEST |= {"staves": MAX_STAVES_OF_A_PART, "staff": MAX_STAVES_OF_A_PART, "alter": 127}


def read_musicxml(root: Element, name: str) -> Sheet:
    """Return the sheet of a parsed score, which is made partwise. What cannot be read raises a `MusicFileError`."""
    make_partwise(root, name)
    _require_score_within_limits(root, name)
    try:
        return _sheet(root, read_parts(root), name)
    except UnreadableNote as cause:
        raise MusicFileError(f"{name} is MusicXML that cannot be read: {cause}.") from None


def _require_score_within_limits(root: Element, name: str) -> None:
    if root.tag != "score-partwise":
        raise MusicFileError(f"{name} is XML, but not a MusicXML score.")
    if len(root.findall("part")) > MAX_STAVES:
        raise MusicFileError(f"{name} has more than the limit of {MAX_STAVES} parts.")
    if sum(1 + len(measure) for measure in root.iterfind("part/measure")) > MAX_SCORE_SYMBOLS:
        raise MusicFileError(f"{name} has more than the limit of {MAX_SCORE_SYMBOLS:,} notes, rests, marks and bars.")
    for tag, text in sorted({(element.tag, element.text or "") for element in root.iter() if element.tag in LARGEST}):
        if sum(map(float, re.findall(r"\d+(?:\.\d+)?(?:[eE]\+?\d+)?", text))) > LARGEST[tag]:  # a meter may be a sum
            raise MusicFileError(f"{name} has a <{tag}> above the limit of {LARGEST[tag]:,}.")


def _sheet(root: Element, parts: list[ReadPart], name: str) -> Sheet:
    listed = {index: part for index, part in enumerate(parts) if part.entry is not None}
    numbers = _bar_numbers(root.findall("part[1]/measure"))
    bars = list(_bars(list(listed.values()), numbers or []))
    require_beats_within_limit(sum(bar.length for bar in bars), name)
    lines = bar_lines(bars)
    staves = [staff for index, part in listed.items() for staff in played(_staves(part, index, lines), part, lines)]
    uneven = _uneven_bar_numbers(list(listed.values()), bars, _section_ends(root.findall("part[1]/measure")))
    notices = {
        f"The bar numbers of {name} are missing or start again, so its bars are counted through.": numbers is None,
        uneven_bars_warning(uneven, name) if uneven else "": bool(uneven),
    }
    losses = {
        REPEATS_WARNING.format(name=name): next(root.iter("repeat"), None) is not None,
        JUMPS_WARNING.format(name=name): any(map(has_jumps, listed.values())),
    }
    return Sheet(
        bars=bars,
        staves=link_tablature(staves, find_tablature(parts)),
        tempos=read_tempos(list(listed.values()), lines),
        keys=read_keys(list(listed.values()), lines),
        warnings=[notice for notice, applies in notices.items() if applies],
        symbols=[symbol for part in listed.values() for symbol in read_symbols(part, lines)],
        midi_warnings=[loss for loss, applies in losses.items() if applies],
        measures=[part.measures for part in parts],
    )


def _bar_numbers(measures: list[Element]) -> list[int] | None:
    """A measure that does not count, such as the `X1` after a repeat sign, belongs to the bar before it."""
    numbers = [0]
    for measure in measures:
        digits = re.match(r"\s*([0-9]{1,6})", measure.get("number", ""))
        numbers.append(int(digits[1]) if digits and measure.get("implicit") != "yes" else numbers[-1])
    rising = all(earlier <= later for earlier, later in pairwise(numbers))
    return numbers[1:] if rising and (numbers[-1] or len(measures) < 2) else None


def _bars(parts: list[ReadPart], numbers: list[int]) -> Iterator[Bar]:
    """A bar is as long as its fullest part, so that a part with a mistake in it cannot drift from the others."""
    for index, column in enumerate(zip_longest(*(part.measures for part in parts))):
        measures = [measure for measure in column if measure]
        length = max(map(_length, measures)) or measures[0].attributes.bar_length
        if abs(length - measures[0].attributes.bar_length) < ROUNDING:  # or all later notes would seem loosely played
            length = measures[0].attributes.bar_length
        yield Bar(length.limit_denominator(10_000), measures[0].meter, numbers[index] if index < len(numbers) else None)


def _length(measure: ReadMeasure) -> Fraction:
    """A gap at the end of a bar may fill it, but not make it too long."""
    last = max([head.end for head in measure.heads], default=0)
    if last == measure.reach:
        return measure.quarters(last)
    return max(measure.quarters(last), min(measure.quarters(measure.reach), measure.attributes.bar_length))


def _section_ends(measures: list[Element]) -> set[int]:
    """Return the measures that end at a repeat sign, a double bar line or the end of a first or second ending."""
    return {
        index - (line.get("location") == "left")
        for index, measure in enumerate(measures)
        for line in measure.findall("barline")
        if len(line) and line.findtext("bar-style") != "regular"
    }


def _uneven_bar_numbers(parts: list[ReadPart], bars: list[Bar], section_ends: set[int]) -> list[int]:
    """The staves of one part count together, since a voice may cross between them."""
    uneven: set[int] = set()
    for part in parts:
        opening = (direction.element for direction in part.directions if direction.measure == 0)
        if any(element.find("time/beats") is not None for element in opening):
            own = [
                Bar(_length(measure) or bar.length, measure.meter, None, index in section_ends)
                for index, (measure, bar) in enumerate(zip(part.measures, bars, strict=False))
            ]
            uneven.update(uneven_bars(own))
    ticks = measure_ticks(bars) if uneven else []
    return sorted(set(bar_numbers_at(bars, [ticks[index] for index in uneven])))


def _staves(part: ReadPart, index: int, lines: list[float]) -> list[Staff]:
    strikes, instrument = strikes_of(part, lines), read_instrument(part)
    count = max([part.measures[-1].attributes.staves if part.measures else 1, *(strike.staff for strike in strikes)])
    styles = {number: styles_of(part, number, lines) for number in range(1, count + 1)}
    closed = {number: _closed(own, strikes, number) for number, own in styles.items()}
    if any(styles.values()):
        strikes = [strike for strike in strikes if not _is_silenced(strike, styles[strike.staff])]
    notes: dict[tuple[int, bool], list[WrittenNote]] = defaultdict(list)  # by staff, and whether they are drums
    for strike, note in sounds_of(strikes, index):
        if strike.pitch is None:
            note = note._replace(pitch=instrument.drum(strike.head.instrument))
        notes[strike.staff, strike.pitch is None].append(note)
    staves = []
    for number in styles:
        for are_drums in tracks_of(notes[number, False], notes[number, True]):
            own, repeats = with_repeats_played(notes[number, are_drums], styles[number], lines)
            spans = closed[number] + tuple(repeat[:2] for repeat in repeats)
            staff = new_staff(instrument, own, are_drums, index, list(styles), number)
            staves.append(replace(staff, closed=spans, repeats=tuple(repeats)))
    return staves


def tracks_of(pitched: list[WrittenNote], unpitched: list[WrittenNote]) -> list[bool]:
    """Return for each track that a staff with these notes becomes whether it is for the unpitched ones."""
    return [False] * bool(pitched or not unpitched) + [True] * bool(unpitched)


def new_staff(
    instrument: Instrument, notes: list[WrittenNote], are_drums: bool, part: int, numbers: list[int], number: int
) -> Staff:
    """Return staff `number` of a part's `numbers`. Several are named as hands, which is how voices are told apart."""
    hand = "" if len(numbers) < 2 else " RH" if number == numbers[0] else " LH"
    name, program = (instrument.name + hand).strip(), 0 if are_drums else instrument.program
    return Staff(name, program, notes, are_drums or instrument.is_kit, part, number)


def _closed(styles: list[Style], strikes: list[Strike], staff: int) -> tuple[tuple[float, float], ...]:
    slashes = [(each.start, each.end) for each in strikes if each.sign is Sign.SLASH and each.staff == staff]
    return (*slashes, *(style[:2] for style in styles if style.sign.tag not in REPEAT_SIGNS))


def _is_silenced(strike: Strike, styles: list[Style]) -> bool:
    latest = bisect_right(styles, strike.start + EARLY, key=attrgetter("start"))
    return bool(latest) and styles[latest - 1].silences(strike.start, strike.head.voice)


def read_keys(parts: list[ReadPart], lines: list[float]) -> dict[float, Key]:
    """Return the keys by their times, from the top staff of the first part that has any and does not transpose."""
    for part in parts:
        keys = {
            lines[direction.measure] + direction.offset: Key(whole_number(sharps), key.findtext("mode") == "minor")
            for direction in part.directions
            for key in direction.element.findall("key")
            if (sharps := key.findtext("fifths")) and staff_named(key, ALL_STAVES) <= 1
        }
        if keys and not any(measure.attributes.semitones for measure in part.measures):
            return keys
    return {}
