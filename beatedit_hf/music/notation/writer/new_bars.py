"""Add empty bars to the end of a score, in every part."""

import math
from dataclasses import replace
from fractions import Fraction

from beatedit_hf.music.limits import MAX_NEW_BARS
from beatedit_hf.music.notation.containers import parse_xml
from beatedit_hf.music.notation.musicxml import read_musicxml
from beatedit_hf.music.notation.sheet import Bar, Sheet
from beatedit_hf.music.notation.to_midi import TICKS_PER_QUARTER, bar_numbers_at, missing_at_end, written_span
from beatedit_hf.music.notation.writer.filling import fill
from beatedit_hf.music.notation.writer.markup import Document, Element, element
from beatedit_hf.music.notation.writer.measures import Chord
from beatedit_hf.music.notation.writer.parts import TIMEWISE, Part, bars_of, part_ids, part_of
from beatedit_hf.music.notation.writer.voices import Voice


def with_bars_until(xml: bytes, sheet: Sheet, tick: int, name: str) -> tuple[bytes, Sheet]:
    """Return the score and its sheet with bars of rests that reach `tick`, or as they are if that takes too many.

    A short last bar is filled first. Where a repeat sign closes it, its remainder follows as a measure of its own.
    """
    end = written_span(sheet.bars)[1]
    if tick <= end or not sheet.bars:
        return xml, sheet
    last, missing, number = sheet.bars[-1], missing_at_end(sheet.bars), bar_numbers_at(sheet.bars, [end])[0]
    length = last.length + last.missing
    count = math.ceil((Fraction(tick - end, TICKS_PER_QUARTER) - missing) / length)
    if count > MAX_NEW_BARS:
        return xml, sheet
    document = Document(xml)
    root, bars = document.root, list(sheet.bars)
    repeats = any(line.find("repeat") for bar in bars_of(root, 0)[-1:] for line in _closing_lines(bar))
    if missing and repeats and len(bars) > 1:
        bars.append(Bar(missing, last.meter, last.number))
    else:
        bars[-1] = last._replace(length=last.length + missing)
    labels = [{"number": "X1", "implicit": "yes"}] * (len(bars) - len(sheet.bars))
    for more in range(1, count + 1):
        bars.append(Bar(length, last.meter, None if last.number is None else number + more))
        labels.append({"number": str(number + more)})

    for parent in [root] if root.tag == TIMEWISE else root.find_all("part"):
        if len(parent.find_all("measure")) == len(sheet.bars):  # a part that stops early stays so
            parent.children.extend(element("measure", **label) for label in labels)
    for index in range(len(part_ids(root))):
        if len((part := part_of(root, sheet, index)).bars) == len(bars):
            _continue_part(part, bars, len(sheet.bars) - 1)
    longer = document.to_bytes()
    return longer, replace(sheet, bars=bars, measures=read_musicxml(parse_xml(longer, name), name).measures)


def _continue_part(part: Part, bars: list[Bar], last_written: int) -> None:
    for index in range(last_written, len(bars)):
        measure = part.measure(index)
        start, end = measure.length, bars[index].length
        for staff in range(1, measure.attributes.staves + 1) if start < end else ():
            used = (chord.voice for chord in measure.chords if chord.staff == staff)
            rest = Chord(start, end, next(used, part.voices_for(staff)[0]), staff, measure.last_divisions, [])
            fill(Voice(measure, [rest]))
        measure.finish()
    for line in _closing_lines(part.bars[last_written]) if last_written + 1 < len(bars) else ():
        if line.text_of("bar-style") == "light-heavy" and not line.find("repeat"):
            part.bars[-1].children.append(element("barline", *line.remove_all("bar-style"), location="right"))
            if not line.children:
                part.bars[last_written].remove(line)


def _closing_lines(bar: Element) -> list[Element]:
    return [line for line in bar.find_all("barline") if line.get("location", "right") == "right"]
